"""Files made in the tests, and short ways to read them."""

import io

from xlsxwriter import Workbook

from dosestep.files.read_patients import read_file
from dosestep.files.reading import ImportOptions
from dosestep.kinds.registry import in_files
from tests.support.toxicity import design

FIELDS = {"doses": [10, 20, 40, 60.80685], "dose_unit": "mg", "auc_unit": "mg*h/L"}
ON_RECORD = {"A": {"dose_level": 1}, "B": {"dose_level": 2}}


def trial(**fields):
    return design(**{**FIELDS, **fields})


def read(content, recorded=None, columns=None, design=None, **answers):
    content = content.encode() if isinstance(content, str) else content
    options = ImportOptions(columns=columns or {}, answers=answers)
    return read_file(in_files(design or trial()), content, "data", design or trial(), recorded or {}, options)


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
