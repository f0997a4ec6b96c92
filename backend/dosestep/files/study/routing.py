"""Sends each subject of a study's files to their arm."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from dosestep.dosing.wording import listed
from dosestep.files.findings import LEAVE_OUT, Findings, named_to_leave_out
from dosestep.files.reading import Question
from dosestep.files.sheet.cells import key
from dosestep.files.study.arms import Group, groups_of
from dosestep.files.study.splits import SCHEDULE
from dosestep.files.study.survey import Survey

QUESTIONS = re.compile(r"arm_of_\w*")
NOWHERE = "none of them: leave out"
# Where nothing splits the files' patients, these need not be known of an arm for a patient to belong to it.
_USUALLY_SHARED = (SCHEDULE, "route", "formulation", "combination")


class Destination(NamedTuple):
    """An arm of the study, with its labels by the kind of split."""

    labels: Mapping[str, str]
    recorded: Collection[str]


def _by_label(groups: Mapping[str, Group], telling: Collection[str], arms: Mapping[str, Destination]) -> list[str]:
    """The arms that these labels name, or else that have had them before."""
    fitting = [
        name
        for name, arm in arms.items()
        if all(group.is_called(split, arm.labels[split]) for split, group in groups.items() if split in arm.labels)
    ]
    named = [name for name in arms if any(group.is_called(split, name) for split, group in groups.items())]
    splits = [split for split in groups if split in telling] or groups
    return named or [name for name in fitting if all(split in arms[name].labels for split in splits)]


def route(found: Survey, arms: Mapping[str, Destination], findings: Findings) -> dict[str, str]:
    """By subject, the name of their arm. Whoever is on record in one arm stays there."""
    by_split = {split: groups_of(split, own, findings) for split, own in found.labels.items()}
    telling = [split for split, groups in by_split.items() if len(groups) > 1]
    telling = telling or [split for split in by_split if split not in _USUALLY_SHARED]
    labels: dict[str, dict[str, Group]] = {subject: {} for subject in found.everyone}
    for split, group in ((split, group) for split, groups in by_split.items() for group in groups):
        for subject in group.subjects:
            labels[subject][split] = group
    alike: dict[str, list[str]] = {}
    for subject, own in labels.items():
        texts = [group.label.text for split, group in own.items() if split in telling]
        alike.setdefault(", ".join(texts or (group.label.text for group in own.values())), []).append(subject)
    routes: dict[str, str] = {}
    for text, subjects in alike.items():
        homes = {s: [name for name, arm in arms.items() if s in arm.recorded] for s in subjects}
        likely = _by_label(labels[subjects[0]], telling, arms) if text else []
        for subject, home in homes.items():
            if len(home) == 1 and len(likely) == 1 and home != likely:
                cause = f"is on record in arm {home[0]}, but the files have them in {likely[0]}; correct one of the two"
                _refuse(findings, [subject], cause)
            elif len(home) == 1:
                routes[subject] = home[0]
        if not (rest := [subject for subject in subjects if len(homes[subject]) != 1]):
            continue
        if not text and len(arms) > 1:
            _refuse(findings, rest, "has no arm in the files, and is not on record in exactly one")
            continue
        name, question = likely[0] if len(likely) == 1 else None, f"arm_of_{key(text)[:60]}"
        # Leaving out is remembered, but gives way to an arm that has since been added for them.
        if text and (not name or findings.given(question) not in ("", NOWHERE)):
            name = findings.ask(question, f"Which arm do the patients of {text} belong to?", [*arms, NOWHERE])
        if name == NOWHERE:
            findings.note(f"Left out, as of {text}, which is no arm of this study: {listed(rest)}.")
        elif name := name if text else next(iter(arms)):
            routes |= dict.fromkeys(rest, name)
    return routes


def _refuse(findings: Findings, subjects: list[str], cause: str) -> None:
    """Unless they are left out by name, as those on placebo may be."""
    named = named_to_leave_out(findings.options)
    for subject in subjects:
        if subject in named:
            findings.warn(f"Left out with all their rows, as asked: {subject}, who {cause}.")
        else:
            findings.refuse(cause, subject=subject)
    everyone = ", ".join(dict.fromkeys([*named, *findings.at_fault]))
    text = "Subjects whose arm is not known can be left out, so that the others are entered."
    answer = None if findings.at_fault else everyone
    findings.questions[LEAVE_OUT] = Question(
        name=LEAVE_OUT, text=text, choices=[everyone], answer=answer, optional=True
    )
