"""Saves rows as files and reads them as a case."""

import io
from datetime import date

import pytest

import sparewise

PARTS = "part,price,lead_time_days\nA,10,30\nB,20,60\n"
DEMAND = "part,orders_per_year\nA,1\nB,2\n"


def save(folder, **files):
    """`parts="..."` is parts.csv, `parts_txt=b"..."` is parts.txt, and None is no file."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        stem, _, extension = name.rpartition("_")
        known = extension in ("txt", "xlsx", "xls", "ods", "parquet")
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (folder / (f"{stem}.{extension}" if known else f"{name}.csv")).write_bytes(data)
    return folder


def read(folder, options=None, columns=None, **files):
    """A case of these files, with two plain parts and their demand unless the files bring their own."""
    kinds = {name.partition("_")[0] for name in files}
    usual = {"parts": PARTS} if "parts" not in kinds else {}
    usual |= {"demand": DEMAND} if not kinds & {"demand", "history"} else {}
    return sparewise.read_case(save(folder, **usual | files), settings=options, columns=columns)


def faults(folder, options=None, columns=None, **files):
    with pytest.raises(sparewise.CaseError) as caught:
        read(folder, options, columns, **files)
    return caught.value.faults


def places(found):
    return [(fault.file, fault.row, fault.column) for fault in found]


def warned(case, *words):
    return any(all(word in warning for word in words) for warning in case.warnings)


def lines(case):
    return [(f"{row.date:%Y-%m-%d}", row.part, row.quantity) for row in case.history.itertuples()]


def workbook(sheets, kind="xlsx"):
    """The bytes of a workbook. `sheets` has the rows of each, in which None is an empty cell."""
    content = io.BytesIO()
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](sheets, content)
    return content.getvalue()


def _cells(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell is not None)


def _xlsx(sheets, content):
    import xlsxwriter

    options = {"in_memory": True, "strings_to_formulas": False, "default_date_format": "dd/mm/yyyy"}
    with xlsxwriter.Workbook(content, options) as book:
        book.set_properties({"created": date(2025, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cell in _cells(rows):
                sheet.write(*cell)


def _xls(sheets, content):
    import xlwt

    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for cell in _cells(rows):
            sheet.write(*cell, *[as_date] * isinstance(cell[2], date))
    book.save(content)


def _ods(sheets, content):
    import pandas as pd

    with pd.ExcelWriter(content, engine="odf") as book:
        for name, rows in sheets.items():
            even = [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]
            pd.DataFrame(even, dtype=object).to_excel(book, sheet_name=name, header=False, index=False)
