"""One recommendation, with no server or database."""

from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from typing import Any, get_args

from dosestep.days import today
from dosestep.dosing.checks.stop_in_a_file import about_earlier_rows
from dosestep.dosing.contract.design import Design
from dosestep.dosing.contract.enrolling import Entered
from dosestep.dosing.contract.result import Engine, Recommendation
from dosestep.errors import InputError, validated
from dosestep.files.read_patients import read_files
from dosestep.files.reading import File, ImportOptions
from dosestep.kinds.registry import figures_of, in_files, kind_of, read_design
from dosestep.plots.view import TrialView
from dosestep.scripting.inputs import Data, Document, accept, naming, read_document, sources, unused_options
from dosestep.scripting.results import Result


class Recommended(Result[Recommendation]):
    notes: list[str]
    """What was converted, assumed or left out in reading the data."""


def recommend(
    design: Document,
    data: Data,
    engine: Engine = "pymc",
    *,
    columns: Mapping[str, str | None] | None = None,
    answers: Mapping[str, str] | None = None,
) -> Recommended:
    """Recommend the next dose, as `dosestep next` does.

    Args:
        design: The trial's design, or the path of its JSON file.
        data: The patients in enrolment order: a path, a list of dicts or a pandas DataFrame.
            Of several paths, each adds to those before it. A folder or a zip is read as a study's export.
            Counts by dose will do.
        engine: "pymc" samples and checks against the exact posterior; "exact" is quicker.
        columns: What a column holds, by its heading. None leaves it out.
        answers: Answers to what the data leave open, by the question's name. `cut_off` says how far they reach,
            and `arm` picks one arm's patients.

    Returns:
        The recommendation. Only if its `status` is "ready" does it carry a dose. Read its `warnings`.

    Raises:
        InputError: The design or the data are at fault; the message names the cause.
    """
    if engine not in get_args(Engine):
        raise InputError.at("engine", "must be pymc or exact")
    trial = read_document(design, read_design)
    kind, options = kind_of(trial), validated(ImportOptions, {"columns": columns or {}, "answers": answers or {}})
    patients, warnings, notes = _read_patients(sources(data), trial, options)
    result: Recommendation = kind.recommend(trial, patients, engine=engine)
    result.warn_early(filter(None, [about_earlier_rows(kind, trial, {}, patients), *warnings]))
    lines = [*(f"Warning: {text}" for text in result.warnings), *result.reasons, *(f"Note: {note}" for note in notes)]
    draw = partial(figures_of(trial).draw_all, TrialView(trial, patients, result)) if result.status == "ready" else list
    found = Recommended(result, (result.in_one_line(), lines, result.tables()), draw)
    found.notes = notes
    return found


def _read_patients(
    files: list[File], design: Design, options: ImportOptions
) -> tuple[dict[str, Any], list[str], list[str]]:
    """With the warnings that the result must carry, and the notes."""
    kind = in_files(design)
    with naming(files[0].name) if len(files) == 1 and not files[0].in_export else nullcontext():
        reading = read_files(kind, files, design, options, counts_too=True)
    name = files[0].name if files and not any(column.file for column in reading.columns) else ""
    notes = [*accept(name, reading), *unused_options(options, reading)]
    notes += [f"{own.subject}: {own.outcome}. {own.how}" for own in reading.outcomes]
    warnings = [*reading.lost_dlts, *reading.warnings]
    if reading.patients and not any(column.field == kind.outcome for column in reading.columns):
        title = reading.fields[kind.outcome]
        counted = (
            ""
            if any(own.outcome == "no DLT" for own in reading.outcomes)
            else ", so every patient's outcome counts as pending"
        )
        warnings.insert(
            0,
            f"NO {title.upper()} COLUMN WAS FOUND{counted}. If the data have one, "
            f"name it with --column HEADER={kind.outcome}; otherwise add a file of outcomes.",
        )
    patients = {subject: kind_of(design).read_patient(design, values) for subject, values in reading.patients.items()}
    if (cut_off := reading.cut_off) and cut_off > today():
        warnings.insert(0, f"The cut-off, {cut_off}, lies in the future. Outcomes up to then are taken as observed.")
    entered = dict.fromkeys(patients, Entered(cut_off or today(), is_cut_off=bool(cut_off)))
    return kind_of(design).believed(design, patients, entered), warnings, notes
