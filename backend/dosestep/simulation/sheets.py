"""Results as CSV, for any kind of trial."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from dosestep.simulation.run import AnyRun
from dosestep.spreadsheets import Cell, write_csv


def records_csv(records: Callable[[], Iterable[dict[str, Cell]]]) -> bytes:
    """Goes through the records twice, since they may be many and need not have the same columns."""
    heading = list(dict.fromkeys(name for record in records() for name in record))
    return write_csv(chain([heading], (map(record.get, heading) for record in records())))


def trials_csv(runs: Sequence[AnyRun]) -> bytes:
    return records_csv(
        lambda: (
            {"design": run.design_name, "scenario": run.scenario_name, "trial": number, **trial.row()}
            for run in runs
            for number, trial in enumerate(run.trials, 1)
        )
    )


def summary_csv(runs: Sequence[AnyRun]) -> bytes:
    """A line for each number. `item` is its dose level or its name, where a figure has several."""
    rows: list[Sequence[Cell]] = [("design", "scenario", "figure", "item", "value", "monte_carlo_error")]
    for run in runs:
        for name, values in run.summary.model_dump(mode="json", exclude={"errors"}).items():
            errors = dict(_leaves(run.summary.errors.get(name)))
            rows += [
                (run.design_name, run.scenario_name, name, item, value, errors.get(item))
                for item, value in _leaves(values)
            ]
    return write_csv(rows)


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Cell]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _leaves(inner, f"{path} {key}".lstrip())
    else:
        yield path, value
