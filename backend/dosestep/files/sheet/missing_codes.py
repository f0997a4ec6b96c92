"""REDCap's codes for missing data, which a project may enter in any field."""

from dosestep.files.sheet.cells import key

# The codes that REDCap offers, with their labels.
_OFFERED = {
    "ni": "noinformation",
    "inv": "invalid",
    "unk": "unknown",
    "nask": "notasked",
    "asku": "askedbutunknown",
    "nav": "temporarilyunavailable",
    "msk": "masked",
    "na": "notapplicable",
    "navu": "notavailable",
    "np": "notpresent",
    "qs": "sufficientquantity",
    "qi": "insufficientquantity",
    "trc": "trace",
    "unc": "unencoded",
    "der": "derived",
    "pinf": "positiveinfinity",
    "ninf": "negativeinfinity",
    "oth": "other",
}
_SPELLINGS = {text for code, label in _OFFERED.items() for text in (code, label, code + label, label + code)}


def is_missing_code(cell: str) -> bool:
    """Whether this is one of REDCap's own codes, its label, or both, as in "Not asked (NASK)"."""
    return key(cell) in _SPELLINGS
