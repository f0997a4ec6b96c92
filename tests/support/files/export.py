"""A simulated study's SDTM export, made from a few words about each patient."""

import io
import zipfile
from datetime import date, timedelta

from dosestep.kinds.registry import read_design

BOIN = {
    "model": "boin",
    "doses": [10, 20, 40, 80],
    "dose_unit": "mg",
    "target": 0.25,
    "cohort_size": 3,
    "dlt_window_days": 28,
}
HEADERS = {
    "dm": "DOMAIN,USUBJID,RFXSTDTC,ARM",
    "ex": "DOMAIN,USUBJID,EXTRT,EXDOSE,EXDOSU,EXDOSFRQ,EXSTDTC,EXENDTC",
    "ae": "DOMAIN,USUBJID,AESEQ,AETERM,AETOXGR,AEREL,AESTDTC",
    "suppae": "RDOMAIN,USUBJID,IDVAR,IDVARVAL,QNAM,QLABEL,QVAL",
    "ds": "DOMAIN,USUBJID,DSDECOD,DSCAT,DSSTDTC",
}


def boin(**fields):
    return read_design(BOIN | fields)


class Export:
    """Days are counted from each patient's first dose, which is day 1."""

    def __init__(self):
        self.rows, self.dosed = {name: [] for name in HEADERS}, {}

    def _day(self, subject, day):
        return self.dosed[subject] + timedelta(day - 1) if isinstance(day, int) else day

    def patient(self, subject, dose=10, on="2026-01-05", *, arm=None, schedule="QD", course=None):
        """`course` has the dose, the first day and the last day of each row of EX."""
        self.dosed[subject] = date.fromisoformat(on)
        self.rows["dm"].append(f"DM,{subject},{on},{f'ZX {dose} mg' if arm is None else arm}")
        for amount, *days in course or [(dose, 1, 28)]:
            first, last = (self._day(subject, day) for day in days)
            self.rows["ex"].append(f"EX,{subject},ZX,{amount},mg,{schedule},{first},{last}")
        return self

    def event(self, subject, day, flag="N", grade=1, related="RELATED"):
        number = len(self.rows["ae"]) + 1
        self.rows["ae"].append(f"AE,{subject},{number},RASH,{grade},{related},{self._day(subject, day)}")
        self.rows["suppae"] += [f"AE,{subject},AESEQ,{number},AEDLT,Dose Limiting Toxicity,{flag}"] * bool(flag)
        return self

    def leaves(self, subject, day, why="WITHDRAWAL BY SUBJECT", kind="DISPOSITION EVENT"):
        self.rows["ds"].append(f"DS,{subject},{why},{kind},{self._day(subject, day)}")
        return self

    def files(self, *without):
        names = (name for name in HEADERS if name not in without)
        return {f"{name}.csv": "\n".join([HEADERS[name], *self.rows[name]]) + "\n" for name in names}


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()
