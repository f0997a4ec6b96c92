"""CDISC ODM 1.3 ClinicalData, as a snapshot or as transactions to be played in order."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from dosestep.files.formats.xml_tree import LINE, parse_xml
from dosestep.files.limits import MAX_CELLS, MAX_ROWS, at_most, unreadable
from dosestep.files.sheet.table import Removal, Table

SUBJECT, STUDY, EVENT, FORM = "SubjectKey", "StudyOID", "StudyEvent", "Repeating form"
_LEVELS = ("StudyEvent", "Form", "ItemGroup")

Key = tuple[str, str, str]
"""A level, an OID and a repeat key."""


@dataclass
class _Node:
    """A subject, event, form or item group. An item has several values only if one group gives it twice."""

    line: int = 0
    name: str = ""
    children: dict[Key, "_Node"] = field(default_factory=dict)
    items: dict[str, list[str]] = field(default_factory=dict)

    def item_names(self) -> set[str]:
        return {name for name, values in self.items.items() if any(values)}.union(
            *(child.item_names() for child in self.children.values())
        )


def _translated(element: Element | None) -> str:
    return "" if element is None else (element.findtext("TranslatedText") or "").strip()


def _versions(root: Element, study: str, version: str) -> list[Element]:
    """The MetaDataVersion that some data name, after those that it includes."""
    everything = {(s.get("OID"), v.get("OID")): v for s in root.findall("Study") for v in s.findall("MetaDataVersion")}
    if not everything:
        return [root]
    wanted: tuple[str | None, str | None] = (study, version)
    if wanted not in everything:
        suiting = [name for name in everything if name[1] == version] or list(everything)
        if len(suiting) > 1:
            raise unreadable(
                f"the ODM file has several MetaDataVersions, but not {version[:40]!r}, which its data name"
            )
        [wanted] = suiting
    chain: list[Element] = []
    while wanted in everything:
        chain.insert(0, everything.pop(wanted))
        if (included := chain[0].find("Include")) is not None:
            wanted = included.get("StudyOID"), included.get("MetaDataVersionOID")
    return chain


class _Definitions:
    """The names, code lists and units of the items in one version of the metadata, where the file has them."""

    def __init__(self, root: Element, study: str, version: str) -> None:
        versions = _versions(root, study, version)

        def latest(tag: str) -> dict[str, Element]:
            return {found.get("OID", ""): found for within in versions for found in within.iter(tag)}

        own = [found for found in root.findall("Study") if found.get("OID") == study]
        units = (unit for within in (root, *own) for unit in within.iter("MeasurementUnit"))
        self.units = {unit.get("OID"): _translated(unit.find("Symbol")) or unit.get("Name", "") for unit in units}
        lists = {
            oid: {item.get("CodedValue"): _translated(item.find("Decode")) for item in codes}
            for oid, codes in latest("CodeList").items()
        }
        self.repeating = {
            (level, oid)
            for level in _LEVELS[1:]
            for oid, found in latest(f"{level}Def").items()
            if found.get("Repeating") == "Yes"
        }
        self.names, self.codes, self.default_units = {}, {}, {}
        for oid, item in latest("ItemDef").items():
            self.names[oid] = [item.get("Name", ""), item.get("SASFieldName", ""), _translated(item.find("Question"))]
            if (reference := item.find("CodeListRef")) is not None:
                self.codes[oid] = lists.get(reference.get("CodeListOID", ""), {})
            if len(references := item.findall("MeasurementUnitRef")) == 1:
                self.default_units[oid] = references[0].get("MeasurementUnitOID")

    def value_of(self, item: Element) -> str | None:
        """The item's decoded value with its unit, or None if the element only carries a query or a signature."""
        if item.get("IsNull") == "Yes":
            return ""
        value = item.get("Value") if item.tag == "ItemData" else item.text or ""
        if value is None:
            return None
        oid, value = item.get("ItemOID", ""), value.strip()
        if label := self.codes.get(oid, {}).get(value):
            return label
        reference = item.find("MeasurementUnitRef")
        unit = (item if reference is None else reference).get("MeasurementUnitOID") or self.default_units.get(oid)
        return f"{value} {self.units.get(unit, unit)}" if unit and value[-1:].isdigit() else value


def _is_removed(element: Element) -> bool:
    return element.get("TransactionType") == "Remove" or element.get("Deleted") == "Yes"


def _amends(element: Element, transaction: str | None) -> bool:
    stated = {inner.get("TransactionType") for inner in element.iter()} - {None}
    return (
        "TransactionType" in element.attrib
        or bool(stated - {"Insert"})
        or (not stated and transaction in ("Update", "Context"))
    )


def _play(
    element: Element, node: _Node, definitions: _Definitions, removed: set[str], inherited: str | None, depth: int = 0
) -> None:
    """Applies an element's transactions to `node`. One without a transaction type inherits its parent's."""
    seen: set[str] = set()
    for child in element:
        transaction = child.get("TransactionType", inherited)
        level = child.tag.removesuffix("Data")
        if level in _LEVELS[depth:]:
            key = (level, child.get(f"{level}OID", ""), child.get(f"{level}RepeatKey", "1"))
            # In one element, the same key twice and no change of what came before is a repeat whose key was left out.
            if repr(key) in seen and f"{level}RepeatKey" not in child.attrib and not _amends(child, transaction):
                key = (level, key[1], f"unnumbered {len(node.children)}")
            seen.add(repr(key))
            if _is_removed(child):
                removed |= node.children.pop(key, _Node()).item_names()
                removed |= {item.get("ItemOID", "") for item in child.iter() if item.tag.startswith("ItemData")} or {""}
            else:
                inner = node.children.setdefault(key, _Node(int(child.attrib[LINE])))
                _play(child, inner, definitions, removed, transaction, _LEVELS.index(level) + 1)
        elif child.tag.startswith("ItemData") and (oid := child.get("ItemOID")):
            value = "" if _is_removed(child) else definitions.value_of(child)
            if value is None or (transaction == "Context" and oid in node.items):
                continue
            if not value and (_is_removed(child) or transaction == "Update" or any(node.items.get(oid, ()))):
                removed.add(oid)
            if oid in seen and "TransactionType" not in child.attrib and transaction in (None, "Insert"):
                node.items[oid].append(value)
            else:
                node.items[oid] = [value]
            seen.add(oid)


def _forms(node: _Node, event: str = "") -> Iterator[tuple[str, Key, _Node]]:
    for key, child in node.children.items():
        if key[0] == "StudyEvent":
            yield from _forms(child, key[1] if key[2] in ("1", f"{key[1]}[1]") else f"{key[1]} {key[2]}")
        else:
            yield event, key, child


def _repeating(subjects: list[_Node]) -> set[tuple[str, str]]:
    """The forms and groups that anyone has twice. REDCap gives a repeat key to those that cannot repeat, too."""
    found, nodes = set(), list(subjects)
    while nodes:
        children = nodes.pop().children
        found |= {kind for kind, number in Counter(key[:2] for key in children).items() if number > 1}
        nodes += children.values()
    return found


def _rows(key: Key, form: _Node, repeating: set[tuple[str, str]]) -> Iterator[tuple[int, dict[str, str]]]:
    """A form's rows with their line numbers: one, or one for each repeating group with the form's other items."""
    shared = {name: list(values) for name, values in form.items.items()}
    repeats = []
    for group_key, group in form.children.items():
        if group_key[:2] in repeating:
            repeats.append(group)
        else:
            for name, values in group.items.items():
                shared.setdefault(name, []).extend(values)
    for group in repeats or [_Node(form.line)]:
        items = shared | group.items
        row = {name: values[0] for name, values in items.items()}
        if key[:2] in repeating or repeats:
            row[FORM] = key[1]
        yield group.line, row
        # An item that is given twice gets a row for each value, so that it is a fault only if it is read.
        yield from (
            (group.line, row | {name: v}) for name, values in items.items() for v in values[1:] if v != values[0]
        )


def read_odm(text: str) -> Table:
    root = parse_xml(text)
    if root.tag != "ODM":
        raise unreadable(f"the file is XML or HTML (<{root.tag[:40]}>) but not CDISC ODM; save it as CSV or xlsx")
    if root.find("ClinicalData") is None:
        raise unreadable("the ODM file has no ClinicalData, so it holds no patients")
    versions: dict[tuple[str, str], _Definitions] = {}
    subjects: dict[tuple[str, str], _Node] = {}
    removed: dict[tuple[str, str], set[str]] = {}
    gone: list[str] = []
    for study in root.findall("ClinicalData"):
        version = study.get(STUDY, ""), study.get("MetaDataVersionOID", "")
        definitions = versions.get(version) or versions.setdefault(version, _Definitions(root, *version))
        for element in study.findall("SubjectData"):
            key = (study.get(STUDY, ""), element.get(SUBJECT, ""))
            subject = subjects.setdefault(key, _Node(int(element.attrib[LINE]), key[1]))
            # Rave's key is a UUID, and OpenClinica's an OID.
            subject.name = (element.get("SubjectName") or element.get("StudySubjectID") or subject.name).strip()
            if _is_removed(element):
                gone.append(subjects.pop(key).name)
            else:
                _play(element, subject, definitions, removed.setdefault(key, set()), element.get("TransactionType"))
    names = Counter((study, subject.name) for (study, _), subject in subjects.items())
    if twice := [name for (_, name), number in names.items() if number > 1]:
        raise unreadable(f"two subjects of the ODM file are both named {twice[0][:64]}")

    repeating = _repeating(list(subjects.values())).union(*(version.repeating for version in versions.values()))
    records, cells = [], 0
    for (study_oid, _), subject in subjects.items():
        own = {SUBJECT: subject.name, STUDY: study_oid}
        if not subject.children:
            records.append((subject.line, own))
        for event, form_key, form in _forms(subject):
            for line, row in _rows(form_key, form, repeating):
                records.append((line, row | own | ({EVENT: event} if event else {})))
                cells += len(row)
                at_most(len(records), MAX_ROWS, "rows")
                at_most(cells, MAX_CELLS, "cells")
    taken_back = sorted(set().union(*removed.values()) - {""})
    kind = "transactional" if root.get("FileType") == "Transactional" else "snapshot"
    table = Table.of_records(f"CDISC ODM ({kind})", records, (SUBJECT, STUDY, *taken_back))
    for header in table.headers:
        called = (name for version in versions.values() for name in version.names.get(header, ()))
        table.aliases[header] = list(filter(None, dict.fromkeys([header.rpartition(".")[2], *called])))
    present = {subject.name for subject in subjects.values()}
    table.removals = [Removal(name, None) for name in gone if name not in present]
    table.removals += [Removal(s.name, oid) for key, s in subjects.items() for oid in sorted(removed[key])]
    return table
