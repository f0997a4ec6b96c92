"""What every recommendation holds."""

from collections.abc import Iterable
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, Field, model_validator

from dosestep.dosing.wording import count

Engine = Literal["pymc", "exact"]
Enrolment = Literal["open", "wait", "closed"]
# By action, where no rule says otherwise.
ENROLMENTS: dict[str | None, Enrolment] = {None: "wait", "dose": "open", "stop": "closed", "complete": "closed"}
WAITS = "Enrolment waits. "  # Begins the reason that says why.


class Finding(BaseModel):
    """One rule's verdict, with the figure that it looked at."""

    rule: str
    applies: bool = Field(description="Whether the rule stopped the trial or limited the dose.")
    value: float | None = None
    threshold: float | None = None
    highest_dose: float | None = Field(None, description="The most that the rule allows: 0 for no dose, null for any.")
    text: str

    def bars(self, dose: float) -> bool:
        return self.highest_dose is not None and dose > self.highest_dose


class Diagnostics(BaseModel):
    """How far one PyMC run can be trusted."""

    chains: int
    draws: int = Field(description="Kept draws per chain.")
    r_hat: float | None = Field(description="The largest over the parameters.")
    ess: float | None = Field(description="The smallest bulk effective sample size.")
    divergences: int
    gap: float | None = Field(None, description="Largest difference from the exact estimate of toxicity.")
    gap_in_errors: float | None = Field(None, description="Largest gap of any figure, in Monte Carlo errors.")
    problems: list[str] = Field(default_factory=list, description="Empty when the run passed.")

    def describe(self) -> str:
        figures = (("R-hat", self.r_hat, 3), ("ESS", self.ess, 0), ("gap to the exact result", self.gap, 4))
        known = [f"{name} {value:.{digits}f}" for name, value, digits in figures if value is not None]
        return ", ".join([f"{self.chains} chains of {self.draws} draws", *known, f"divergences {self.divergences}"])


class Recommendation(BaseModel):
    """The part of a result that all kinds share. Only `ready` carries a dose."""

    status: Literal["pending", "ready", "failed"]
    action: Literal["dose", "stop", "complete"] | None = None
    enrolment: Enrolment = Field("wait", description="Whether a new patient may be dosed now.")
    slots: int | None = Field(
        None, description="How many may be dosed at that dose now. Null without a limit or a next dose."
    )
    dose_level: int | None = None
    dose: float | None = None
    dose_label: str | None = Field(None, description="What the protocol calls that level.")
    headline: str = Field("", description="The recommendation in one line.")
    provisional: bool = Field(False, description="Some patient's outcome is still pending.")
    close: bool = Field(False, description="Within Monte Carlo error of another recommendation.")
    parameters: dict[str, float] = Field(default_factory=dict)
    reasons: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    doubtful_dates: dict[str, str] = Field(
        default_factory=dict, description="By subject, why their dates are not believed. The first warning says so."
    )
    rules: list[Finding] = Field(default_factory=list)
    carried: dict[str, Any] | None = Field(None, description="What later fits must keep to, such as a cohort's doses.")
    engine: Engine | None = None
    seed: int | None = None
    runs: list[Diagnostics] = Field(default_factory=list, description="Every PyMC run; the last one counts.")
    versions: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _enrolment_from_the_action(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("action") in ENROLMENTS:
            return {"enrolment": ENROLMENTS[values.get("action")]} | values
        return values

    def in_one_line(self) -> str:
        slots = "" if self.slots is None else f"{count(self.slots, 'slot')} free" if self.slots else "enrolment waits"
        remarks = ", ".join(filter(None, [slots, "provisional" * self.provisional]))
        return f"{self.headline} ({remarks})" if remarks else self.headline

    @property
    def why_it_waits(self) -> str:
        return next((reason.removeprefix(WAITS) for reason in self.reasons if reason.startswith(WAITS)), "")

    def warn_early(self, warnings: Iterable[str]) -> None:
        """Puts warnings ahead of the fit's own. Only the one on doubtful dates stays first."""
        first = int(bool(self.doubtful_dates))
        self.warnings[first:first] = warnings

    def tables(self) -> list[list[list[str]]]:
        """The estimates as text, each table with its heading row first, for the terminal and for reports."""
        return []


ResultT = TypeVar("ResultT", bound=Recommendation)
