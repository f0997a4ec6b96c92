"""What every kind of trial provides, so that storage, audit and fitting need no branch per kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import pairwise
from operator import gt
from typing import Annotated, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from dosestep.dosing.fields import ROUNDING, Label, Positive
from dosestep.dosing.wording import Table, count
from dosestep.errors import InputError

MAX_DOSES = 50
MAX_PATIENTS = 2000

Engine = Literal["pymc", "exact"]
Enrolment = Literal["open", "wait", "closed"]
# By action, where no rule says otherwise.
ENROLMENTS: dict[str | None, Enrolment] = {None: "wait", "dose": "open", "stop": "closed", "complete": "closed"}
WAITS = "Enrolment waits. "  # Begins the reason that says why.
Choice = dict[str, Any]
"""What a decision gives the next patients, as a JSON document whose fields belong to the kind of trial."""


class Strict(BaseModel):
    """Refuses unknown fields, so that a typo never falls back on a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _add_sections(schema: dict[str, Any], design: type[BaseModel]) -> None:
    """A design is put together from parts. Those with a `section` are the sections of its form."""
    parts = [part for part in reversed(design.__mro__) if "section" in vars(part)]
    schema["sections"] = {}
    for part in parts:
        own = [name for name in part.__annotations__ if name in design.model_fields]
        schema["sections"].setdefault(vars(part)["section"], []).extend(own)


class Design(Strict):
    """What the protocol fixes before the first patient."""

    # A command uses one design, and need not wait for the validators of the others.
    model_config = ConfigDict(json_schema_extra=_add_sections, defer_build=True)

    kind: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]
    when_to_use: ClassVar[str]
    # Among the two or three that the form shows first for its kind of trial.
    suggested: ClassVar[bool] = False
    # By name, values that the form fills in at one click.
    presets: ClassVar[dict[str, dict[str, Any]]] = {}
    needs_sampler: ClassVar[bool] = True

    model: str
    doses: Annotated[list[Positive], Field(min_length=2, max_length=MAX_DOSES)] = Field(
        title="Doses", description="The amounts that may be given, lowest first."
    )
    dose_unit: Label | None = Field(None, title="Dose unit", description="Such as mg or mg/kg.")

    @field_validator("doses")
    @classmethod
    def _rising(cls, doses: list[float]) -> list[float]:
        for before, after in pairwise(doses):
            if after <= before:
                raise ValueError(f"must rise strictly, but {after:g} follows {before:g}")
        return doses

    @classmethod
    def name(cls) -> str:
        """The value of `model`."""
        return str(get_args(cls.model_fields["model"].annotation)[0])

    def level_name(self, level: int) -> str:
        """What the protocol calls a level. Every text that names one goes through this."""
        return str(level)

    @property
    def level_names(self) -> list[str]:
        return [self.level_name(level) for level in range(1, len(self.doses) + 1)]

    def level_of(self, amount: float) -> int | None:
        same = (level for level, dose in enumerate(self.doses, 1) if 1 / ROUNDING <= dose / amount <= ROUNDING)
        return min(same, key=lambda level: abs(self.doses[level - 1] - amount), default=None)

    def name_dose(self, level: int) -> str:
        return f"level {self.level_name(level)} ({self.name_amount(self.doses[level - 1])})"

    def worded(self, text: str, keep: Iterable[str] = ()) -> str:
        """A sentence in this design's own terms."""
        return text

    @property
    def largest_size(self) -> int | None:
        """The outcomes by which the trial has ended."""
        size: int | None = vars(self)["max_patients"]
        return size

    def decision_tables(self) -> list[Table]:
        """For a design that can be written out before the trial."""
        return []

    def name_ladder(self) -> str:
        return ", ".join([*(f"{dose:.10g}" for dose in self.doses[:-1]), self.name_amount(self.doses[-1])])

    def name_amount(self, amount: float) -> str:
        return f"{amount:.10g} {self.dose_unit or ''}".rstrip()


class Patient(Strict):
    """The values on record for one patient. The subject's name and place in the order are kept outside."""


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
        """Ahead of the fit's own warnings, but for the one on doubtful dates."""
        first = int(bool(self.doubtful_dates))
        self.warnings[first:first] = warnings

    def tables(self) -> list[list[list[str]]]:
        """The estimates as text, each table with its heading row first, for the terminal and for reports."""
        return []


class Entered(NamedTuple):
    """The day on which a patient's outcome and dates came on record, or the cut-off of their file."""

    day: date
    is_cut_off: bool = False
    accepted: bool = False  # By a signed decision, whatever doubt they raise.


class Slots(NamedTuple):
    """How many more may be dosed: `free` at one dose, and `places` in the whole trial. None is no limit."""

    free: int | None
    places: int | None
    # If none is free: why, and whose outcomes it waits for.
    reason: str = ""
    awaited: Sequence[str] = ()


class PassedStop(NamedTuple):
    stage: int
    reason: str


DesignT = TypeVar("DesignT", bound=Design)
PatientT = TypeVar("PatientT", bound=Patient)
ResultT = TypeVar("ResultT", bound=Recommendation)


class TrialKind(ABC, Generic[DesignT, PatientT, ResultT]):
    """Patients are passed as a mapping from subject to values, in enrolment order."""

    name: ClassVar[str]
    has_exact_engine: ClassVar[bool] = True
    # A patient's values that say what was seen by when.
    seen_fields: ClassVar[tuple[str, ...]] = ()
    patient: type[PatientT]
    result: type[ResultT]

    @abstractmethod
    def read_patient(self, design: DesignT, values: Mapping[str, Any]) -> PatientT:
        """Check one patient's values against the design, or raise `InputError`."""

    @abstractmethod
    def recommend(
        self,
        design: DesignT,
        patients: Mapping[str, PatientT],
        *,
        engine: Engine = "pymc",
        seed: int | None = None,
        standing_stop: str | None = None,
        carried: dict[str, Any] | None = None,
    ) -> ResultT:
        """Fit and decide. `standing_stop` is the reason of an earlier stop that nobody has lifted.

        `carried` is that of the trial's last recommendation that had one, with the last decision's `allowance`.

        Without a seed, one is derived from the inputs. A fit that cannot be trusted comes back as `failed`.
        """

    @abstractmethod
    def limits(
        self, design: DesignT, patients: Mapping[str, PatientT], carried: dict[str, Any] | None
    ) -> list[Finding]:
        """What the rules that need no model allow. Quick enough for the transaction of an entry."""

    @abstractmethod
    def first_stop(self, design: DesignT, stages: Iterable[Mapping[str, PatientT]]) -> PassedStop | None:
        """The first of these sets of patients on which the trial stops, without PyMC."""

    @abstractmethod
    def had_dlt(self, patient: PatientT) -> bool: ...

    @abstractmethod
    def preview(self, design: DesignT) -> ResultT:
        """What the prior alone says, quickly and without PyMC."""

    @abstractmethod
    def warm_up(self, design: DesignT) -> None:
        """Compile in this process what `recommend` needs for the design's model."""

    # Enrolment

    @abstractmethod
    def slots(self, design: DesignT, patients: Mapping[str, PatientT], dose: float, *, backfill: bool = False) -> Slots:
        """At that amount, by the rules that need no model."""

    def believed(
        self, design: DesignT, patients: Mapping[str, PatientT], entered: Mapping[str, Entered]
    ) -> dict[str, PatientT]:
        """The patients as the rules may count them: nothing that a doubtful date claims is taken as known."""
        return dict(patients)

    def doubt_at(self, design: DesignT, patients: Mapping[str, PatientT], dose: float) -> Finding | None:
        """If the counts at that amount, or below it, are bad enough for a committee to see first."""
        return None

    def dosed_on(self, patient: PatientT) -> date | None:
        return None

    def outcome_due(self, design: DesignT, patient: PatientT) -> date | None:
        return None

    def as_on(self, design: DesignT, patient: PatientT, day: date) -> PatientT | None:
        """The patient without what their dates show to have come after that day. None if they cannot tell."""
        return patient

    @abstractmethod
    def is_pending(self, design: DesignT, patient: PatientT) -> bool: ...

    def is_backfill(self, patient: PatientT) -> bool:
        return False

    # Entries

    def updated(self, design: DesignT, recorded: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """A patient's values after a write, for `read_patient`. Those that it leaves out stay as they are."""
        return {**recorded, **values}

    def beside_the_record(self, design: DesignT, recorded: Mapping[str, Any]) -> dict[str, Any]:
        """What the design adds to a patient's values, such as the amount of their level."""
        return {}

    @abstractmethod
    def observed(self, patient: PatientT) -> dict[str, Any]:
        """What has been seen of the patient, with their dose. Empty for one who has only been dosed."""

    # Decisions

    @abstractmethod
    def read_choice(self, design: DesignT, values: Mapping[str, Any]) -> Choice:
        """Check a choice against the design, or raise `InputError`. It comes back with its amounts, and reads again."""

    def carried_choice(self, design: DesignT, signed: Choice) -> Choice:
        """A signed choice under a later design, or `InputError` if that no longer has its amounts."""
        return self.read_choice(design, signed)

    @abstractmethod
    def recommended_choice(self, design: DesignT, result: ResultT) -> Choice:
        """Of a ready result that does not stop, in the form that `read_choice` gives."""

    @abstractmethod
    def name_choice(self, design: DesignT, choice: Choice) -> str: ...

    @abstractmethod
    def name_given(self, design: DesignT, patient: PatientT) -> str: ...

    @abstractmethod
    def amounts(self, choice: Choice) -> list[float]:
        """In the order in which one patient gets them, so the highest is the last."""

    def highest_chosen(self, choice: Choice) -> float:
        return self.amounts(choice)[-1]

    def exceeds(self, choice: Choice, other: Choice) -> bool:
        return any(map(gt, self.amounts(choice), self.amounts(other)))

    @abstractmethod
    def highest_given(self, design: DesignT, patient: PatientT) -> float: ...

    def allowance(self, signed: ResultT, patients: Mapping[str, PatientT], choice: Choice) -> dict[str, Any]:
        """What later fits may do because this choice was signed on that result and its patients."""
        return {}

    @abstractmethod
    def follows(self, design: DesignT, patient: PatientT, choice: Choice) -> bool:
        """Whether the patient got what was decided."""

    # Amendments

    @abstractmethod
    def check_amendment(self, old: DesignT, new: DesignT, patients: Mapping[str, PatientT]) -> None:
        """Raise `InputError` if the recorded values would mean something else under the new design."""

    def moved(self, old: DesignT, new: DesignT, recorded: Mapping[str, Any]) -> dict[str, Any]:
        """A patient's values under another design, or `InputError` if that lacks their dose."""
        return dict(recorded)


def keep_unit(field: str, old: str | None, new: str | None) -> None:
    """A unit that was left out may still be named."""
    if old not in (None, new):
        raise InputError.at(field, f"must stay {old}, the unit of the values on record")
