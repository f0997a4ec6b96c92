"""The column mapping and the answers that a trial remembers from one file to the next."""

import re

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.errors import InputError
from dosestep.files.reading import ImportOptions, Reading
from dosestep.files.sheet.mapping import same_header
from dosestep.files.study import routing
from dosestep.files.study.arms import OF_THE_ARM
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.trials.states import refuse_if_closed
from dosestep.server.trials.tables import Trial
from dosestep.server.uploads.tables import ImportSettings

MOST_REMEMBERED = 1000
# These choose among labels that the next file carries too. Any other answer, such as the decimal mark, the sheet or
# that no event means no DLT, is a claim about one file, and would misread another in silence.
LASTING = re.compile(
    r"analyte|specimen|study|treatment|auc_parameter|(?!dlt_)\w*occasion|dose_number|leave_out|unit_.*|\w+_column"
    r"|level_numbers|dose_per|sample_times|later_dose|hours_between_doses|rising_doses|longer_step_up|late_dlt_.+|longer_names|dltfl|dose_measure|no_dlt_.+|same_\w+|evaluable_.+"
    f"|{OF_THE_ARM.pattern}|{routing.QUESTIONS.pattern}"
)


def _row(session: Session, trial: Trial) -> ImportSettings | None:
    return session.scalar(select(ImportSettings).filter_by(trial_id=trial.id))


def remembered(session: Session, trial: Trial) -> ImportOptions:
    row = _row(session, trial)
    return ImportOptions.model_validate(row.document if row else {})


def overlaid(base: ImportOptions, over: ImportOptions) -> ImportOptions:
    kept = {h: field for h, field in base.columns.items() if not any(same_header(h, other) for other in over.columns)}
    return ImportOptions(columns=kept | over.columns, answers=base.answers | over.answers)


def parted(settings: ImportOptions) -> tuple[dict[str, str], ImportOptions]:
    """What is known of the trial's arm, which a file is held against, and the settings that answer for the user."""
    arm = {name: answer for name, answer in settings.answers.items() if OF_THE_ARM.fullmatch(name)}
    rest = {name: answer for name, answer in settings.answers.items() if name not in arm}
    return arm, ImportOptions(columns=settings.columns, answers=rest)


def mapped_in(reading: Reading, options: ImportOptions) -> dict[str, str | None]:
    """The part of the mapping that concerns this file."""
    return {h: f for h, f in options.columns.items() if any(same_header(h, c.header) for c in reading.columns)}


def worth_remembering(reading: Reading, given: ImportOptions) -> ImportOptions:
    answered = (q for q in reading.questions if q.name in given.answers and LASTING.fullmatch(q.name))
    return ImportOptions(columns=mapped_in(reading, given), answers={q.name: q.answer for q in answered if q.answer})


def remember(write: Write, actor: Actor, trial: Trial, options: ImportOptions) -> None:
    """Settings are no input of a fit, so they make no revision."""
    refuse_if_closed(trial)
    old, new = remembered(write, trial).model_dump(), options.model_dump()
    if old == new:
        return
    if passing := [name for name in options.answers if not LASTING.fullmatch(name)]:
        raise InputError.at(f"answers.{passing[0]}", "is not an answer that carries over from one file to the next")
    if len(options.columns) + len(options.answers) > MOST_REMEMBERED:
        raise InputError.at(
            "", f"A trial remembers at most {MOST_REMEMBERED:,} columns and answers. Forget some first."
        )
    row = _row(write, trial)
    record(write, actor, "import.settings_changed", trial=trial.code, old=old if row else None, new=new)
    row = row or ImportSettings(trial_id=trial.id)
    row.document = new
    write.add(row)
