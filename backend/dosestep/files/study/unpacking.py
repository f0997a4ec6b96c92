"""Takes the data sets out of a zip, a folder or a workbook that has one on each sheet."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from html import unescape
from pathlib import PurePosixPath

from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.limits import MAX_DATA_SETS, MAX_FILE_BYTES, MAX_FILES, MAX_UNPACKED_BYTES, at_most, unreadable
from dosestep.files.reading import File
from dosestep.files.study.domains import UNUSED, named_domain

_READ = {"", ".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xpt", ".json", ".ndjson", ".jsonl", ".xml"}
# Data that cannot be read. Passing over them could lose a DLT.
_UNREAD = {".sas7bdat", ".xls", ".ods", ".zip", ".gz", ".7z", ".rds", ".rda", ".parquet", ".dta", ".sav", ".dsjc"}
_ABOUT_THE_DATA = re.compile(
    r"(?:design|scenario|define|readme|read_me|licen[cs]e|manifest|metadata|index)\b.*|.*(?:spec|dictionary)s?"
)
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def _path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").lower())


def is_hidden(name: str) -> bool:
    """What an operating system or a spreadsheet leaves beside the data."""
    return any(part.startswith((".", "~$", "__macosx")) and part != ".." for part in _path(name).parts)


def is_of_use(name: str) -> bool:
    """Whether a file of an export need be opened at all."""
    path = _path(name)
    wanted = named_domain(path.stem) not in UNUSED and not _ABOUT_THE_DATA.fullmatch(path.stem)
    return wanted and path.suffix in _READ and not is_hidden(name)


def _members(file: File) -> Iterator[File]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        at_most(len(archive.infolist()), MAX_FILES, "files", "zip")
        members = sorted((m for m in archive.infolist() if not m.is_dir()), key=lambda member: member.filename)
        wanted = [member for member in members if is_of_use(member.filename)]
        at_most(sum(member.file_size for member in wanted), MAX_UNPACKED_BYTES, "bytes when unpacked", "zip")
        if any(member.flag_bits & 1 for member in wanted):
            raise unreadable("the zip has a password; pack it without one")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in wanted):
            raise unreadable("the zip is packed by an unusual method; pack it again as an ordinary zip")
        for member in members:
            # Asking for the stated size keeps a member that lies about it from being unpacked whole.
            content = archive.open(member).read(min(member.file_size, MAX_FILE_BYTES) + 1) if member in wanted else b""
            yield File("".join(filter(str.isprintable, member.filename))[-200:], content, in_export=True)


def _opened(file: File, findings: Findings) -> list[File]:
    if not file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")) or len(file.content) > MAX_FILE_BYTES:
        return [file]
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            names = set(archive.namelist())
            book = archive.open("xl/workbook.xml").read(1_000_000) if "xl/workbook.xml" in names else b""
        if not names & {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}:
            return [file] if file.in_export else list(_members(file))
    except _BROKEN:
        if _path(file.name).suffix != ".zip":
            return [file]  # The reader of workbooks names the cause.
        raise unreadable("the zip is damaged or cut short") from None
    tags = re.findall(r"<(?:\w+:)?sheet\s[^<>]*>", book.decode(errors="replace"))
    found = (re.search(r'\bname="([^"]*)"', tag) for tag in tags if not re.search(r'state="(?:very)?[hH]idden', tag))
    sheets = [unescape(name[1]) for name in found if name]
    if sum(bool(named_domain(sheet)) for sheet in sheets) < 2 or findings.given("sheet") in sheets:
        return [file]
    return [File(f"{sheet}.xlsx", file.content, in_export=True, sheet=sheet) for sheet in sheets]


def unpacked(files: Sequence[File], findings: Findings) -> list[File]:
    """The files to read. An export's others are named in a note."""
    inner = [own for file in files for own in _opened(file, findings) if not (own.in_export and is_hidden(own.name))]
    kept = [file for file in inner if not file.in_export or is_of_use(file.name)]
    stems = {_path(file.name).stem for file in kept}
    for file in (file for file in inner if file.in_export):
        path = _path(file.name)
        if path.suffix in _UNREAD and path.stem not in stems and named_domain(path.stem) not in UNUSED:
            raise unreadable(
                f"{file.name} is in a format that is not read; export it as CSV, XPT or xlsx, or remove it"
            )
    if passed := [file.name for file in inner if file.in_export and not is_of_use(file.name)]:
        findings.note(f"Files that are not read: {listed(passed)}.")
    if files and not kept:
        raise unreadable("the export holds no data set that is read, such as DM, EX, AE or PC")
    at_most(sum(file.in_export for file in kept), MAX_DATA_SETS, "data sets that are read", "export")
    return kept
