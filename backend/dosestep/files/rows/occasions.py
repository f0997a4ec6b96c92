"""Keeps the rows of one profile. A profile may run over several visits, and a visit may hold several."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dosestep.dosing.wording import listed
from dosestep.files.rows.selection import differs_within_a_subject, groups_of, narrow
from dosestep.files.sheet.cells import hours_in, is_blank, key
from dosestep.files.sheet.mapped import Column, Rows, Sheet
from dosestep.files.values.dates import excel_day, readings
from dosestep.files.values.numbers import plain_number

_DAY = re.compile(
    r"(?:(?<![a-z])|(?<=study)|(?<=prof)|(?<=visit)|(?<=nom)|(?<=pc))(?:day|dy|d|tag|jour)[\s_]*(-?\d{1,4})"
)
_CYCLE = re.compile(r"(?<![a-z])(?:cycle|c|period|zyklus)[\s_]*(\d{1,4})")
_DOSE = re.compile(r"dose[\s_#]*(\d{1,4})(?![\s\d.,]*[mu]g)")
# Hours by which a sample's time may differ from what the days of its visit and the one before suggest.
LEEWAY = 30
SHORTEST_CYCLE = 6 * 24
EARLIER_DOSE, OWN_DOSE = "the dose before", "that of its own visit"


class Place(NamedTuple):
    """A place in the course of treatment, as far as a label tells."""

    cycle: int
    day: int | None
    dose: int | None

    @classmethod
    def of(cls, header: str, label: str) -> "Place":
        text = (label if plain_number(label) is None else f"{header} {label}").lower()
        cycle, day, dose = (
            int(found[1]) if (found := pattern.search(text)) else None for pattern in (_CYCLE, _DAY, _DOSE)
        )
        return cls(cycle or 1, day, dose)

    @property
    def is_later(self) -> bool:
        return max(self.cycle, self.day or 1, self.dose or 1) > 1


def _is_due(hours: float, dosed: Place, visit: Place) -> bool | None:
    """Whether a sample this long after a dose would be drawn at that visit. None if the labels do not tell."""
    if visit.cycle == dosed.cycle + 1 and visit.day in (1, None):
        return hours >= SHORTEST_CYCLE
    if visit.cycle != dosed.cycle:
        return False
    if visit.day is None or dosed.day is None:
        return None
    return visit.day > dosed.day and abs(hours - 24 * (visit.day - dosed.day)) <= 12


def _shared_trough(sheet: Sheet, column: Column, run: list[Rows], visit: Rows, hours: Mapping[int, float]) -> Rows:
    """The row of this visit, if any, that ends the profile of the visits in `run`.

    A sample before a dose is often listed twice at that dose's visit: as 336 h after the last dose, and as time 0.
    """
    row = max(visit, key=hours.__getitem__)
    others, end = [other for other in visit if other != row], max(hours[r] for own in run for r in own)
    if hours[row] <= end or min((hours[other] for other in others), default=0) > end:
        return []
    first = next((own for own in run if any(hours[r] > 0 for r in own)), run[0])
    dosed, place = (Place.of(column.header, column.cells[own[0]]) for own in (first, visit))
    if (due := _is_due(hours[row], dosed, place)) is False:
        return []
    if not others:
        return [row] * (place.cycle != dosed.cycle)
    # It could also be the last sample after this visit's own dose, so there must be a sign.
    values = sheet.cells("concentration")
    listed_first = row < max(others) and others == sorted(others, key=hours.__getitem__)
    listed_twice = any(hours[r] <= 0 and values[r] == values[row] and plain_number(values[r]) for r in others)
    filed_by_day = run[-1] is not first
    signs = listed_first + listed_twice + filed_by_day
    if due is None and signs == 1:
        text = (
            f"The sample at {hours[row]:g} h in {sheet.name_rows([row])} may have been drawn just before the dose of "
            f"{column.cells[row]}. Which dose does the time of such a sample count from?"
        )
        return [row] * (sheet.findings.choose("shared_troughs", text, (EARLIER_DOSE, OWN_DOSE)) == EARLIER_DOSE)
    return [row] * bool(signs)


def _runs_on(before: Place, now: Place, gap: float, *, dated: bool) -> bool:
    """Whether a visit continues the one before. `gap` is the hours between their nearest samples."""
    days = (now.day or 0) - (before.day or 0) - ((before.day or 0) < 0 < (now.day or 0))
    same_dose = (now.cycle, now.dose) == (before.cycle, before.dose)
    return gap > 0 and same_dose and (not dated or abs(gap - 24 * days) < LEEWAY)


def _profiles_in(
    sheet: Sheet, column: Column, rows: Rows, hours: Mapping[int, float], unsure: set[str]
) -> dict[str, Rows]:
    """Groups one subject's rows into profiles. A visit whose times run on from the one before joins its profile."""
    visits: dict[str, Rows] = {}
    for row in rows:
        visits.setdefault(column.cells[row], []).append(row)
    if len(visits) == 1 or any(row not in hours for row in rows):
        return visits
    places = {label: Place.of(column.header, label) for label in visits}
    order = list(visits)
    if dated := all(place.day is not None for place in places.values()):
        order.sort(key=lambda label: places[label][:2])
    runs: list[list[Rows]] = []
    for label in order:
        own = visits[label]
        if runs and not is_blank(label):
            last = runs[-1][-1]
            gap = min(hours[row] for row in own) - max(hours[row] for row in last)
            if _runs_on(places[column.cells[last[0]]], places[label], gap, dated=dated):
                runs[-1].append(own)
                unsure.update([label] * (not dated))
                continue
            if trough := _shared_trough(sheet, column, runs[-1], own, hours):
                runs[-1].append(trough)
                own = [row for row in own if row not in trough]
        runs += [[own]] * bool(own)
    profiles = {}
    for run in runs:
        first = next((own for own in run if any(hours[row] > 0 for row in own)), run[0])
        profiles[column.cells[first[0]]] = [row for own in run for row in own]
    return profiles


def _by_reference(sheet: Sheet, rows: Rows) -> Iterator[Column]:
    """Labels the rows by the date of their dose, as "day 8" or else "profile 2", which subjects can share."""
    if "dosed_at" not in sheet.columns:
        return
    cells, by_day, by_turn, most = sheet.cells("dosed_at"), dict[int, str](), dict[int, str](), 0
    dates = {cell: next(iter(readings(cell).values()), excel_day(cell)) for cell in {cells[row] for row in rows}}
    for subject, own in sheet.by_subject(row for row in rows if dates[cells[row]]).items():
        doses = sorted({(day, cells[row]) for row in own if (day := dates[cells[row]])})
        first = readings(sheet.recorded.get(subject, {}).get("dosed_on") or "").get("day first", doses[0][0])
        turns, most = {cell: turn for turn, (_, cell) in enumerate(doses, 1)}, max(most, len(doses))
        by_day |= {row: f"day {((dates[cells[row]] or first) - first).days + 1}" for row in own}
        by_turn |= {row: f"profile {turns[cells[row]]}" for row in own}
    labels = by_day if len(set(by_day.values())) == most else by_turn
    yield Column(sheet.columns["dosed_at"].header, [labels.get(row, "") for row in range(len(cells))])


def _named(sheet: Sheet, rows: Rows, hours: Mapping[int, float], unsure: set[str]) -> Column | None:
    """Labels each row with its profile. A second column of occasions is used only if it splits the first's."""
    main, headers, labels = sheet.columns.get("occasion"), list[str](), [""] * len(sheet.subjects)
    for column in (*filter(None, [main]), *sheet.finer_occasions, *_by_reference(sheet, rows)):
        groups: dict[tuple[str, str], Rows] = {}
        for row in rows:
            groups.setdefault((sheet.subjects[row], labels[row]), []).append(row)
        told = (own for own in groups.values() if column is main or all(column.cells[row] for row in own))
        parted = [_profiles_in(sheet, column, own, hours, unsure if column is main else set()) for own in told]
        if column is main or any(len(profiles) > 1 for profiles in parted):
            for name, own in (profile for profiles in parted for profile in profiles.items()):
                part = f"{column.header} {name}" if headers and plain_number(name) is not None else name
                for row in own:
                    labels[row] = f"{labels[row]}, {part}" if labels[row] else part
            headers.append(column.header)
            sheet.consulted.add(column.header)
    return Column(", ".join(headers), labels) if headers else None


def one_occasion(sheet: Sheet, rows: Rows, question: str, text: str, hours: Mapping[int, float] | None = None) -> Rows:
    """The rows of the one profile that counts. If there are several, asks `question` with `text`.

    `hours` are the samples' times. A trough that is timed from the next dose is retimed, in `sheet.retimed`.
    """
    unsure: set[str] = set()
    raw, hours = sheet.columns.get("occasion"), hours or {}
    if not rows or not (column := _named(sheet, rows, hours, unsure)):
        return rows
    given, visits = sheet.findings.given(question).casefold(), groups_of(sheet, "occasion", rows)
    sheet.columns["occasion"] = column
    troughs = _troughs(sheet, rows, hours)
    rest = [row for row in rows if row not in troughs]
    profiles = groups_of(sheet, "occasion", rest)
    if raw and (
        given in {*map(str.casefold, visits)} - {*map(str.casefold, profiles)}
        or (unsure and len(profiles) == 1)
        or given == "all"
    ):
        sheet.columns["occasion"] = raw
        kept = narrow(sheet, "occasion", rows, question, text, or_all=True)
    else:
        kept = _chosen(sheet, rest, profiles, question, text)
        if raw and len(joined := list(dict.fromkeys(raw.cells[row] for row in kept))) > len(
            {column.cells[row] for row in kept}
        ):
            sheet.findings.note(
                f"Column {raw.header}: the times run on through {listed(joined)}, so they are one profile."
            )
        _note_later_dose(sheet, kept)
        ends = {(sheet.subjects[row], column.cells[row]) for row in kept}
        kept = sorted(
            [*kept, *_timed(sheet, {r: t for r, t in troughs.items() if (sheet.subjects[r], t[0]) in ends}, hours)]
        )
    sheet.columns.pop("occasion")
    sheet.columns |= {"occasion": raw} if raw else {}
    return kept


def _chosen(sheet: Sheet, rows: Rows, profiles: dict[str, Rows], question: str, text: str) -> Rows:
    header, wanted = sheet.columns["occasion"].header, sheet.protocol.day
    places = {label: Place.of(header, label) for label in profiles}
    days = {place[:2] for place in places.values() if place.day is not None}
    suiting = [label for label, place in places.items() if place[:2] == (1, wanted)] if wanted else []
    if len(suiting) == 1 and not sheet.findings.given(question):
        sheet.findings.note(f"Column {header}: {suiting[0]} is read, as the design's profile_day says.")
        return profiles[suiting[0]]
    if wanted and days and len(profiles) == 1 and not suiting:
        sheet.findings.ask(
            question, f"The design counts day {wanted}, which column {header} does not name.", list(profiles)
        )
        return rows
    if sheet.findings.given(question) or len(days) > 1 or differs_within_a_subject(sheet, "occasion", rows):
        return narrow(sheet, "occasion", rows, question, text, or_all=True)
    if len(profiles) > 1:
        sheet.findings.note(f"Subjects differ in column {header}: {listed(list(profiles))}.")
    elif days:
        sheet.findings.note(f"Column {header}: {next(iter(profiles))} is read.")
    return rows


def _note_later_dose(sheet: Sheet, rows: Rows) -> None:
    intervals, column = sheet.variable("trtrint", "tau", "dosinginterval"), sheet.columns["occasion"]
    for subject, own in sheet.by_subject(rows).items() if "time" in sheet.columns and any(intervals) else ():
        place, interval = Place.of(column.header, column.cells[own[0]]), plain_number(intervals[own[0]])
        if interval and place.is_later:
            sheet.dosing[subject] |= {
                "interval_hours": interval,
                "doses_so_far": place.dose if (place.dose or 0) > 1 else None,
            }


def _troughs(sheet: Sheet, rows: Rows, hours: Mapping[int, float]) -> dict[int, tuple[str, float | None]]:
    """Finds lone pre-dose samples of the next dose. Gives the profile that each ends, and the dosing interval."""
    column, intervals, found = sheet.columns["occasion"], sheet.variable("trtrint", "tau", "dosinginterval"), {}
    places = {label: Place.of(column.header, label) for label in {column.cells[row] for row in rows}}
    for own in sheet.by_subject(rows).values() if hours and len(places) > 1 else ():
        profiles = {places[column.cells[row]]: column.cells[row] for row in own if hours.get(row, 1) > 0}
        for row in (row for row in own if places[column.cells[row]] not in profiles):
            cycle, day, dose = places[column.cells[row]]
            if before := profiles.get(Place(cycle, day and day - 1, dose and dose - 1)):
                found[row] = (before, plain_number(intervals[row]) or sheet.protocol.interval_hours or (day and 24))
    # Unless the profile has a sample of its own that late.
    last = (
        {(sheet.subjects[row], column.cells[row]): hours[row] for row in sorted(hours, key=hours.__getitem__)}
        if found
        else {}
    )
    return {
        r: (label, gap)
        for r, (label, gap) in found.items()
        if last.get((sheet.subjects[r], label), 0) < 0.9 * (gap or 24)
    }


def _timed(sheet: Sheet, troughs: Mapping[int, tuple[str, float | None]], hours: Mapping[int, float]) -> Rows:
    gaps = {row: gap for row, (_, gap) in troughs.items()}
    if (unknown := [row for row, gap in gaps.items() if not gap]) and not sheet.protocol.window_hours:
        text = (
            f"The samples in {sheet.name_rows(unknown)} are from just before the next dose. "
            "How many hours apart are the doses?"
        )
        if (answer := sheet.findings.ask("hours_between_doses", text)) and key(answer) != "leaveout":
            if not (gap := plain_number(answer) or hours_in(answer)):
                sheet.findings.refuse("the answer to hours_between_doses must be a number, or: leave out")
            gaps |= dict.fromkeys(unknown, gap)
    timed = {row: f"{gap + hours[row]:.10g} h" for row, gap in gaps.items() if gap}
    for these, fate in ((timed, "They end the profile before it"), (gaps.keys() - timed, "They are left out")):
        if these:
            sheet.findings.note(f"Samples from just before the next dose: {sheet.name_rows(sorted(these))}. {fate}.")
    sheet.retimed |= timed
    return list(timed)
