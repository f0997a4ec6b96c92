"""Keeps the patients of one arm, so that arms and schedules are never pooled, in one file or across several."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from dosestep.dosing.ladder.schedules import read_schedule
from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.reading import Question
from dosestep.files.study.splits import ARM, SCHEDULE, SPLITS, UNSPECIFIC, Label, Labels, same_label

OTHER_SUBJECTS = "other_subjects"
# What a trial keeps from one file to the next: its own labels, those that it has left out, and whose they were.
OF_THE_ARM = re.compile(f"(?:other_)?(?:{'|'.join(SPLITS)})|{OTHER_SUBJECTS}")
THEIRS = "theirs, to be left out"
PARTED_BY, SAME, ALIKE = " | ", " = ", 0.9


@dataclass(frozen=True)
class Arm:
    """What is known of a trial's arm before a file is read."""

    name: str | None = None
    remembered: Mapping[str, str] = field(default_factory=dict)
    # Subjects whose rows go to the study's other arms.
    others: frozenset[str] = frozenset()
    # On record in those arms, though an arm may use the same names for patients of its own.
    siblings: frozenset[str] = frozenset()
    # The names of those arms.
    sibling_names: tuple[str, ...] = ()
    # All other rows were sent to this arm, so its name does not choose among them.
    is_routed: bool = False

    @property
    def known_labels(self) -> list[str]:
        own = (self.remembered.get(name, "") for split in UNSPECIFIC for name in (split, f"other_{split}"))
        return list(filter(None, [self.name, *self.sibling_names, *PARTED_BY.join(own).split(PARTED_BY)]))


@dataclass
class Group:
    label: Label
    subjects: list[str]

    def is_called(self, split: str, name: str) -> bool:
        return bool(name) and any(same_label(split, name, own) for own in (self.label.text, *self.label.aliases))


def _are_one(split: str, one: str, other: str) -> bool:
    return same_label(split, one, other) and same_label(split, other, one)


def groups_of(split: str, labels: Mapping[str, Label], findings: Findings) -> list[Group]:
    """Labels that the user has declared the same form one group."""
    same = Group(Label("", "", frozenset(filter(None, findings.given(f"same_{split}").split(SAME)))), [])
    groups: list[Group] = []
    places: dict[str, Group] = {}
    for subject, label in labels.items():
        if label.text not in places:
            twins = same.label.aliases if same.is_called(split, label.text) else {label.text}
            alike = (g for g in groups if any(_are_one(split, g.label.text, twin) for twin in twins))
            if (group := next(alike, None)) is None:
                groups.append(group := Group(label._replace(aliases=label.aliases | twins), []))
            places[label.text] = group
        group = places[label.text]
        group.subjects.append(subject)
        group.label = group.label._replace(aliases=group.label.aliases | label.aliases | {label.text})
    return groups


class Chooser:
    """Goes through the ways in which the files split patients, and keeps one group of each."""

    def __init__(self, arm: Arm, schedule: str | None, recorded: Collection[str], findings: Findings) -> None:
        self.arm, self.schedule, self.recorded, self.findings = arm, schedule, recorded, findings
        self.remembered = dict(arm.remembered)
        self.others = {*arm.others, *filter(None, self.remembered.get(OTHER_SUBJECTS, "").split(PARTED_BY))}
        # By subject, a column that splits the others but is blank for them.
        self.unplaced: dict[str, str] = {}

    def choose(self, labels: Labels, everyone: Collection[str]) -> None:
        named = self.findings.given(ARM)
        meant = [
            split for split, own in labels.items() if self._called(split, groups_of(split, own, self.findings), named)
        ]
        if named and not meant and not self._is_known(named):
            choices = list(dict.fromkeys(label.text for own in labels.values() for label in own.values()))
            text = "Which arm is this trial?" if choices else "No column names an arm; map one to the field arm."
            self.findings.record(Question(name=ARM, text=text, choices=choices))
        left_out, kept = set(self.arm.others), set[str]()
        for split in dict.fromkeys([*meant, *labels]):
            own = {subject: label for subject, label in labels[split].items() if subject not in left_out}
            if groups := groups_of(split, own, self.findings):
                ours = self._ours(split, groups, named if split in meant[:1] or self._is_known(named, split) else "")
                left_out |= self._leave_out(split, [group for group in groups if group is not ours], ours)
                if ours and (len(groups) > 1 or split == ARM or self.remembered[f"other_{split}"]):
                    kept.update(ours.subjects)
                if len(groups) > 1:
                    self.unplaced |= {s: groups[0].label.header for s in everyone if s not in labels[split]}
        self.others = (self.others - kept | left_out) - set(self.recorded)
        placed = {*self.others, *kept, *self.recorded, *(everyone if self.arm.is_routed else ())}
        if namesakes := [subject for subject in everyone if subject in self.arm.siblings and subject not in placed]:
            text = f"{listed(namesakes)} is on record in another arm of the study. Are these rows theirs?"
            if self.findings.choose("in_other_arms", text, (THEIRS, f"other patients: {listed(namesakes)}")) == THEIRS:
                self.others.update(namesakes)
        if earlier := [subject for subject in everyone if subject in self.others - left_out]:
            self.findings.note(f"Left out, being in another arm: {listed(earlier)}.")
        self.remembered[OTHER_SUBJECTS] = PARTED_BY.join(sorted(self.others - self.arm.others))
        self.remembered = {name: value for name, value in self.remembered.items() if value}

    def _is_known(self, name: str, only: str | None = None) -> bool:
        known = {split: self._known(split) for split in SPLITS if only in (None, split)}
        is_ours = only is None and same_label(ARM, name, self.arm.name or "")
        return bool(name) and (is_ours or any(own and same_label(split, name, own) for split, own in known.items()))

    def _known(self, split: str) -> str:
        """The label of the patients on record, or else the design's schedule."""
        stated = self.schedule if split == SCHEDULE and read_schedule(self.schedule or "") else ""
        return self.arm.remembered.get(split) or stated or ""

    @staticmethod
    def _called(split: str, groups: list[Group], name: str) -> Group | None:
        exact = [group for group in groups if name and _are_one(split, name, group.label.text)]
        found = exact or [group for group in groups if group.is_called(split, name)]
        return found[0] if len(found) == 1 else None

    def _ours(self, split: str, groups: list[Group], named: str) -> Group | None:
        findings, known, texts = self.findings, self._known(split), [group.label.text for group in groups]
        given = named or (findings.given(split) if split != ARM else "")
        if not given and " + " not in "".join(texts) and self._called(split, groups, findings.given("treatment")):
            given = findings.given("treatment")
        name = "" if self.arm.is_routed else self.arm.name or ""
        is_bound = bool(known) and bool(self.recorded or (split == SCHEDULE and self.schedule))
        theirs = (g for g in groups for other in self.arm.sibling_names if name and g.is_called(split, other))
        if not is_bound and any(not group.is_called(split, name) for group in theirs):
            is_bound, known = True, next((g.label.text for g in groups if g.is_called(split, name)), name)
        ours = self._called(split, groups, known if is_bound else given or known or name)
        ours = ours or (
            None if is_bound or given or self.arm.is_routed else self._called(split, groups, self.schedule or "")
        )
        ours = ours or (groups[0] if len(groups) == 1 and not given and not known else None)
        seen = self.arm.remembered.get(f"other_{split}", "").split(PARTED_BY)
        # Where the file holds this arm too, the study's other arms need no question.
        expected = [*seen, *(self.arm.sibling_names if ours else ())]
        new = [g for g in groups if g is not ours and not any(g.is_called(split, other) for other in expected)]
        if is_bound:
            confirmed = bool(given) and (same_label(split, given, known) or bool(ours and ours.is_called(split, given)))
            choices, settled = [known], confirmed or not (new or given)
            text = (
                f"Column {groups[0].label.header} has patients of {listed([g.label.text for g in new or groups])}, but "
                f"this trial's are of {known}, and they are never pooled. Add an arm for them, and answer {known} to "
                "leave them out here."
            )
        else:
            choices, settled = texts, ours is not None
            text = (
                f"Column {groups[0].label.header} splits the patients into {listed(texts)}, which are never pooled. "
                "Which is this trial's?"
            )
        label = known if is_bound else (ours or groups[0]).label.text
        if new or not settled or given:
            findings.record(Question(name=split, text=text, choices=choices, answer=label if settled else None))
        if not settled or findings.given(f"same_{split}"):
            self._offer_to_join(split, groups, known * is_bound)
        self.remembered[split] = label
        left = dict.fromkeys([*filter(None, seen), *(group.label.text for group in groups if group is not ours)])
        self.remembered[f"other_{split}"] = PARTED_BY.join(left)
        return ours if ours or is_bound else groups[0]

    def _offer_to_join(self, split: str, groups: list[Group], known: str) -> None:
        given = self.findings.given(f"same_{split}")
        names = SAME.join(dict.fromkeys([*filter(None, [known]), *(group.label.text for group in groups)]))
        text = "Only if the protocol treats these as one escalation, say that they are the same."
        choices = list(dict.fromkeys(filter(None, [given, names * (SAME in names)])))
        if choices:
            offer = Question(name=f"same_{split}", text=text, choices=choices, answer=given or None, optional=True)
            self.findings.record(offer)

    def _leave_out(self, split: str, groups: list[Group], ours: Group | None) -> set[str]:
        """Whoever is on record stays, so that their DLT is never lost."""
        own = self.remembered[split]
        for group in groups if not self.findings.undecided else ():
            header, text = group.label.header, group.label.text
            if gone := [subject for subject in group.subjects if subject not in self.recorded]:
                self.findings.note(f"Column {header}: {own} is read. Left out, as of {text}: {listed(gone)}.")
            if staying := [subject for subject in group.subjects if subject in self.recorded]:
                self.findings.warn(
                    f"On record here, though column {header} has them in {text}: {listed(staying)}. They count here "
                    "until they are marked as entered in error."
                )
            is_new = text not in self.arm.remembered.get(f"other_{split}", "").split(PARTED_BY)
            is_odd = len(group.subjects) == 1 or SequenceMatcher(None, own.lower(), text.lower()).ratio() > ALIKE
            if gone and ours and is_new and is_odd and text not in self.arm.sibling_names:
                self.findings.warn(f"{text} is left out as another {split}. Check that it is no misspelling of {own}.")
        return {subject for group in groups for subject in group.subjects}
