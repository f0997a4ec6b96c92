"""What a design would do after one DLT in its first cohort. A team should learn that before the trial."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from dosestep.dosing.quadrature.axis import NotSettledError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.glance import decide_at_a_glance
from dosestep.kinds.toxicity.look_ahead import expected_aucs


def about_one_early_dlt(design: ToxicityDesign) -> Iterator[str]:
    """A DLT is known before its cohort's other outcomes are, so fewer patients are tried too."""
    nobody, level = design.data_of([]), design.start_level
    size = design.cohort_size_after(nobody)
    with suppress(NotSettledError):
        auc = expected_aucs(design, nobody)[level - 1] if design.uses_auc else np.nan
        for known in sorted({1, min(design.stop_after, size), size}, reverse=True):
            data: TrialData = nobody.with_cohort(level, np.arange(known) == 0, np.full(known, auc))
            if (decision := decide_at_a_glance(design, data)).action == "stop":
                when = "in the very first outcome" if known == 1 else f"among the first {known} patients"
                yield design.worded(f"One DLT {when} would stop the trial. {decision.reasons[0]}")
                return
