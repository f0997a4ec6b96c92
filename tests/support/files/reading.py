"""Files made in the tests, and short ways to read them."""

import io

from xlsxwriter import Workbook

from dosestep.dosing.level_numbers import Ladders
from dosestep.files.read_patients import Upload, fields_of
from dosestep.files.reading import File, ImportOptions
from dosestep.files.study.arms import Arm
from dosestep.kinds.registry import in_files
from tests.support.toxicity import design

FIELDS = {"doses": [10, 20, 40, 60.80685], "dose_unit": "mg", "auc_unit": "mg*h/L"}
ON_RECORD = {"A": {"dose_level": 1}, "B": {"dose_level": 2}}


def trial(**fields):
    return design(**{**FIELDS, **fields})


def read(content, recorded=None, columns=None, design=None, known=None, **answers):
    """A dict by name is a study's export. `known` is what an earlier reading gave as its arm."""
    named = content if isinstance(content, dict) else {"data": content}
    files = [File(n, c.encode() if isinstance(c, str) else c, named is content) for n, c in named.items()]
    design, options = design or trial(), ImportOptions(columns=columns or {}, answers=answers)
    upload = Upload(files, fields_of(in_files(design), design), options)
    return upload.read(in_files(design), Ladders(design), recorded or {}, options, Arm(remembered=known or {}))


def patients(*arguments, **options):
    reading = read(*arguments, **options)
    assert not reading.problems, causes(reading)
    return reading.patients


def values(field, *arguments, **options):
    return {subject: patient[field] for subject, patient in patients(*arguments, **options).items()}


def samples(content, recorded=ON_RECORD, **options):
    """Of subject A."""
    return [(s["time"], s["concentration"]) for s in patients(content, recorded, **options)["A"]["samples"]]


def causes(reading):
    return "\n".join(map(str, reading.problems))


def asked(reading):
    assert reading.problems
    return {question.name: question.choices for question in reading.questions if question.answer is None}


def workbook(fill):
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        fill(book)
    return file.getvalue()
