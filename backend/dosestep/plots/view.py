"""What a figure is drawn from."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any, Generic, TypeVar

from dosestep.dosing.contract.design import Design, Patient
from dosestep.dosing.contract.result import Recommendation

Json = dict[str, Any]

DesignT = TypeVar("DesignT", bound=Design, covariant=True)
PatientT = TypeVar("PatientT", bound=Patient, covariant=True)
ResultT = TypeVar("ResultT", bound=Recommendation, covariant=True)


@dataclass(frozen=True)
class PastRecommendation:
    revision: int
    at: datetime
    status: str
    action: str | None
    dose_level: int | None
    dose: float | None
    patients: int
    result: Recommendation | None = None
    """Only for kinds whose figures draw past estimates, and only the last for each number of patients."""


@dataclass(frozen=True)
class TrialView(Generic[DesignT, PatientT, ResultT]):
    """`patients` are those in the fit, in enrolment order. `history` may come in any order."""

    design: DesignT
    patients: Mapping[str, PatientT]
    result: ResultT
    history: Sequence[PastRecommendation] = ()


AnyView = TrialView[Any, Any, Any]


@dataclass(frozen=True)
class Figure:
    """`draw` gives None when the figure does not apply, such as exposure without any AUC."""

    title: str
    caption: str
    draw: Callable[[AnyView], Json | None]
    note: Callable[[AnyView], str] | None = None  # The part of the caption that depends on the trial.

    def caption_of(self, view: AnyView) -> str:
        return f"{self.caption} {self.note(view)}".rstrip() if self.note else self.caption


@dataclass(frozen=True)
class TrialFigures:
    """A kind of trial's figures, in the order in which a page shows them."""

    named: dict[str, Figure]
    # What a design believes before the first patient, from its kind's `preview`.
    draw_prior: Callable[[Any, Any], Json | None]
    # Of patients as an import would leave them, where a wrong time axis shows at once.
    draw_samples: Callable[[Any, Any], Json | None] = lambda *_: None
    # Whether the history holds whole results, which are slow to read.
    draws_past_results: bool = False
    # What a committee sees first. Of each group, the first figure that applies.
    leading: tuple[tuple[str, ...], ...] = ()

    def drawn(self, view: AnyView, names: Iterable[str]) -> Iterator[Json]:
        for name in names:
            figure = self.named[name]
            if (drawn := figure.draw(view)) is not None:
                yield {"name": name, "title": figure.title, "caption": figure.caption_of(view), "figure": drawn}

    def draw_all(self, view: AnyView) -> list[Json]:
        """Every figure that applies to the trial as it stands."""
        return list(self.drawn(view, self.named))

    def draw_leading(self, view: AnyView) -> list[Json]:
        return [figure for names in self.leading for figure in islice(self.drawn(view, names), 1)]
