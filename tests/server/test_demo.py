from dosestep.kinds.registry import DESIGNS, KINDS
from dosestep.server.demo import UNCHECKED, add_examples
from dosestep.server.fitting import queue, tasks
from dosestep.server.fitting.results import latest_fit
from dosestep.server.review.verification.verify import verify
from dosestep.server.trials.tables import Trial
from dosestep.server.upkeep.migrate import open_database


def test_the_examples_open_with_answers_that_name_their_engine(tmp_path):
    with open_database(f"sqlite:///{tmp_path / 'demo.db'}") as database:
        add_examples(database)
        with database.reading() as session:
            waiting = [session.get_one(Trial, fit.trial_id).kind for fit in queue.pending_fits(session)]
            assert waiting == ["inhibition"]
            for trial in session.query(Trial):
                if KINDS[trial.kind].has_exact_engine:
                    fit = latest_fit(session, trial)
                    assert (fit.status, fit.result["engine"], fit.result["runs"]) == ("ready", "exact", [])
                    assert (UNCHECKED in fit.result["warnings"]) == DESIGNS[fit.inputs["design"]["model"]].needs_sampler
                    assert tasks.recommend(fit.inputs) == fit.result
        assert verify(database).faults == []
