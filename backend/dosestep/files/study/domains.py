"""Tells which SDTM or ADaM data set a table is."""

import re

from dosestep.files.sheet.cells import key
from dosestep.files.sheet.table import Table

DOSING, SUBJECTS, EVENTS = ("EX", "EC", "ADEX"), ("DM", "ADSL"), ("AE", "ADAE", "SUPPAE")
DISPOSITION, SAMPLES, PARAMETERS = ("DS", "ADDS"), ("PC", "ADNCA", "ADPC"), ("PP", "ADPP")
USED = {*DOSING, *SUBJECTS, *EVENTS, *DISPOSITION, *SAMPLES, *PARAMETERS}
USED |= {f"SUPP{domain}" for domain in USED if len(domain) == 2}
# They hold nothing that a dose depends on, and are often the largest.
_OTHERS = [
    "AG",
    "BE",
    "BG",
    "BS",
    "BW",
    "CL",
    "CM",
    "CO",
    "CP",
    "CV",
    "DA",
    "DD",
    "DV",
    "EG",
    "FT",
    "FW",
    "GF",
    "HO",
    "IE",
    "IS",
    "LB",
    "MA",
    "MB",
    "MH",
    "MI",
    "MK",
    "ML",
    "MS",
    "NV",
    "OE",
    "OM",
    "PE",
    "PM",
    "PR",
    "QS",
    "RE",
    "RP",
    "RS",
    "SC",
    "SE",
    "SM",
    "SR",
    "SS",
    "SU",
    "SV",
    "TA",
    "TD",
    "TE",
    "TI",
    "TM",
    "TR",
    "TS",
    "TU",
    "TV",
    "TX",
    "UR",
    "VS",
]
UNUSED = {*(prefix + domain for domain in _OTHERS for prefix in ("", "SUPP", "AD")), "RELREC", "POOLDEF", "ADTTE"}
UNUSED |= {"ADLBC", "ADLBH", "ADLBHY", "ADEFF"}
# For a table with neither a DOMAIN nor a telling name.
_BY_VARIABLE = {"exdose": "EX", "ecdose": "EC", "dsdecod": "DS", "dsterm": "DS", "aeterm": "AE", "aedecod": "AE"}
_BY_VARIABLE |= {"pcstresn": "PC", "pcstresc": "PC", "ppstresn": "PP", "rfxstdtc": "DM"}


def named_domain(stem: str) -> str:
    """Of a file such as ae, SUPPAE or zx1_adsl_2026-07-01. Only a bare name marks one that is not used."""
    if stem.upper() in UNUSED:
        return stem.upper()
    words = re.findall(r"[A-Z]+", re.sub(r"SUPP[_ -]", "SUPP", stem.upper()))
    return next((word for word in words if word in USED), "")


def domain_of(name: str, table: Table) -> str:
    """Empty for a table that follows neither standard."""
    columns = dict(zip(map(key, table.headers), table.columns, strict=True))
    if "usubjid" not in columns and "domain" not in columns:
        return ""
    named = named_domain(re.split(r"[/\\]", name)[-1].rpartition(".")[0] or name)
    if {"qnam", "qval"} <= columns.keys():
        parents = set(filter(None, columns.get("rdomain", ())))
        return f"SUPP{parents.pop().upper()}" if len(parents) == 1 else named or "SUPPQUAL"
    if named.startswith("AD") and named in USED:
        return named
    if len(stated := set(filter(None, columns.get("domain", ())))) == 1 and (domain := stated.pop().upper()):
        return domain if domain in USED | UNUSED else ""
    found = next((domain for variable, domain in _BY_VARIABLE.items() if variable in columns), "")
    subjects = columns.get("usubjid", [])
    is_adsl = "trt01p" in columns and "paramcd" not in columns and len(set(subjects)) == len(subjects)
    return found or (named if named in (*SUBJECTS, *EVENTS) else "ADSL" if is_adsl else "")
