"""What one file or batch would do to each arm of a study."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.errors import InputError
from dosestep.files.findings import LEAVE_OUT, Findings
from dosestep.files.read_patients import Upload, fields_of
from dosestep.files.reading import FileProblem, ImportOptions, Question
from dosestep.files.study import routing
from dosestep.files.study.arms import OF_THE_ARM, Arm
from dosestep.files.study.splits import ARM, SCHEDULE
from dosestep.kinds.registry import in_files
from dosestep.server.uploads.plan import Plan, Snapshot
from dosestep.server.uploads.settings import overlaid
from dosestep.server.uploads.sources import BatchSource, FileSource, Source, is_called, subject_of


@dataclass
class ArmPlan:
    code: str
    name: str
    source: Source
    plan: Plan


@dataclass
class StudyPlan:
    arms: list[ArmPlan]
    # What concerns no single arm, such as a subject who has none.
    findings: Findings
    unrouted: Sequence[FileProblem] = ()

    def _name(self, arm: ArmPlan, question: Question) -> str:
        """One answer serves all arms, unless they offer different choices."""
        asked = [q for own in self.arms for q in own.plan.reading.questions if q.name == question.name]
        is_own = question.name != LEAVE_OUT and any(
            (q.choices, q.answer) != (question.choices, question.answer) for q in asked
        )
        return f"{arm.code}:{question.name}" if is_own or OF_THE_ARM.fullmatch(question.name) else question.name

    @property
    def questions(self) -> list[Question]:
        merged = Findings(ImportOptions())
        merged.take_in(self.findings, None)
        for arm in self.arms:
            own = Findings(ImportOptions())
            for question in arm.plan.reading.questions:
                name = self._name(arm, question)
                text = question.text if name == question.name else f"Arm {arm.name}: {question.text}"
                own.record(question.model_copy(update={"name": name, "text": text}))
            merged.take_in(own, None)
        return list(merged.questions.values())

    @property
    def problems(self) -> list[FileProblem]:
        """Each once, though a fault of a whole file shows in every arm."""
        found = {p.question or str(p): p for p in (*self.findings.problems, *self.unrouted)}
        for arm in self.arms:
            names = {question.name: self._name(arm, question) for question in arm.plan.reading.questions}
            for problem in arm.plan.problems:
                name = names.get(problem.question or "")
                found.setdefault(name or str(problem), problem.model_copy(update={"question": name}))
        return sorted(found.values(), key=lambda problem: problem.question is None)


def _destination(snapshot: Snapshot) -> routing.Destination:
    design = snapshot.design
    stated = {SCHEDULE: design.schedule} if isinstance(design, LevelDesign) and design.schedule else {}
    recorded = [subject for subject, patient in snapshot.patients.items() if not patient.withdrawn]
    return routing.Destination(stated | dict(snapshot.arm.remembered), recorded)


def _for_the_arm(code: str, options: ImportOptions) -> ImportOptions:
    own = {
        name.removeprefix(f"{code}:"): answer for name, answer in options.answers.items() if name.startswith(f"{code}:")
    }
    shared = {name: answer for name, answer in options.answers.items() if not OF_THE_ARM.fullmatch(name)}
    return ImportOptions(columns=options.columns, answers=shared | own)


def _plan_files(snapshots: dict[str, Snapshot], source: FileSource) -> StudyPlan:
    """Columns and routes that any arm remembers hold for all, since they come from one source."""
    shared = ImportOptions()
    for snapshot in snapshots.values():
        kept = {
            n: a
            for n, a in snapshot.settings.answers.items()
            if routing.QUESTIONS.fullmatch(n) or n in ("study", "treatment", "longer_names") or n.startswith("same_")
        }
        shared = overlaid(shared, ImportOptions(columns=snapshot.settings.columns, answers=kept))
    options, first = overlaid(shared, source.given.options), next(iter(snapshots.values())).design
    upload, findings = Upload(source.files, fields_of(in_files(first), first), options), Findings(options)
    everyone = {subject: values for own in snapshots.values() for subject, values in own.documents.items()}
    known = tuple(label for own in snapshots.values() for label in own.arm.known_labels)
    splits = {split: label for own in snapshots.values() for split, label in own.arm.remembered.items()}
    found = upload.survey(in_files(first), first, everyone, Arm(None, splits, sibling_names=known), findings)
    routes = routing.route(found, {own.arm.name or "": _destination(own) for own in snapshots.values()}, findings)
    arms = []
    for code, snapshot in snapshots.items():
        name = snapshot.arm.name or ""
        others = frozenset(subject for subject in found.everyone if routes.get(subject) != name)
        given = source.given.model_copy(update={"options": _for_the_arm(code, options)})
        own = replace(source, given=given, upload=upload)
        plan = own.plan(replace(snapshot, arm=replace(snapshot.arm, others=others, is_routed=True)))
        # So that each arm's trail has them, and remembers them.
        plan.reading.questions += [q for q in findings.questions.values() if routing.QUESTIONS.fullmatch(q.name)]
        arms.append(ArmPlan(code, name, own, plan))
    return StudyPlan(arms, findings)


def _plan_batch(snapshots: dict[str, Snapshot], source: BatchSource) -> StudyPlan:
    rows: dict[str, set[int]] = {code: set() for code in snapshots}
    unrouted, names = [], ", ".join(own.arm.name or "" for own in snapshots.values())
    for row, entry in enumerate(source.batch.patients, 1):
        subject, named = None, entry.get(ARM)
        with suppress(InputError):  # The arm's own plan names the fault.
            subject = subject_of(entry)
        homes = [code for code, own in snapshots.items() if (p := own.patients.get(subject or "")) and not p.withdrawn]
        codes = homes if named is None else [code for code, own in snapshots.items() if is_called(own.arm.name, named)]
        if len(codes) != 1:
            cause = f"must be one of {names}" + ", since the subject is not on record in exactly one" * (named is None)
            unrouted.append(FileProblem(row=row, column=ARM, subject=subject, cause=cause))
        elif homes and codes[0] not in homes:
            cause = f"is not {snapshots[homes[0]].arm.name}, where this subject is on record"
            unrouted.append(FileProblem(row=row, column=ARM, subject=subject, cause=cause))
        else:
            rows[codes[0]].add(row)
    sources = {code: replace(source, rows=own) for code, own in rows.items()}
    arms = [
        ArmPlan(code, own.arm.name or "", sources[code], sources[code].plan(own)) for code, own in snapshots.items()
    ]
    return StudyPlan(arms, Findings(ImportOptions()), unrouted)


def plan_study(snapshots: dict[str, Snapshot], source: FileSource | BatchSource) -> StudyPlan:
    """`snapshots` are by the code of each arm's trial."""
    return _plan_files(snapshots, source) if isinstance(source, FileSource) else _plan_batch(snapshots, source)
