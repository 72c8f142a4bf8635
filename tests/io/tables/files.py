"""Tables in the current folder, and what reading them gives."""

import io
import warnings
import zipfile
from pathlib import Path

import pytest

from ccmp.io.tables import TableWarning, read_workload
from ccmp.model import InputError

PLAIN = "product,quantity\nbolt,40\n007,12\nbolt,2\n"
CLEAN = {"bolt": 42, "007": 12}
SHEET = "xl/worksheets/sheet1.xml"


def save(content):
    Path("w.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return Path("w.csv")


def heard(content, read=read_workload, **options):
    """What is read, and the warnings by code."""
    with warnings.catch_warnings(record=True, action="always", category=TableWarning) as caught:
        result = read(save(content), **options)
    return result, {w.message.finding.code: str(w.message) for w in caught if w.category is TableWarning}


def demand(content, *codes, **options):
    """The units by product, which must come with just these warnings."""
    workload, said = heard(content, **options)
    assert set(said) == {f"table-{code}" for code in codes}
    return workload.demand


def refusal(content, read=read_workload, **options):
    with pytest.raises(InputError) as error:
        heard(content, read, **options)
    return str(error.value)


def workbook(hidden=(), **sheets):
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def repacked(content, part, change):
    """A workbook with one part changed."""
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return result.getvalue()
