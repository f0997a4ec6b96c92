"""Free text in a column that may also say yes or no."""

from dosestep.files.formats.decoding import ask_for_encoding
from dosestep.files.sheet.cells import is_blank, yes_or_no
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.sheet.table import Typed


def _could_be_an_answer(text: str) -> bool:
    bare = text.lstrip("'")
    return is_blank(bare) or yes_or_no(bare) is not None


def marked_as_remark(text: str) -> str:
    """For exports: a reason that happens to read "no" or "NA" must come back as a reason."""
    return f"'{text}" if _could_be_an_answer(text) else text


def read_remark(sheet: Sheet, text: str) -> str | None:
    """None for a cell that is blank, or says yes or no."""
    if (text and sheet.table.verbatim and not isinstance(text, Typed)) or not _could_be_an_answer(text):
        if not text.isascii():
            ask_for_encoding(sheet.table, sheet.findings, text)
        return str(text)
    return text[1:] if text.startswith("'") else None
