"""Finds a case's tables in a folder or workbook, and reads them."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path

import pandas as pd

from sparewise.case.case import Case, case_from_files, checked_table
from sparewise.case.faults import Findings, Origin, refusal
from sparewise.case.schema import TABLES

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def read_case(
    path: str | PathLike[str], *, settings: Mapping[str, object] | None = None, columns: Mapping[str, str] | None = None
) -> Case:
    """Reads a folder with a file per table, or a workbook with a sheet per table. `settings` replace the case's own."""
    path = Path(path)
    if not path.exists():
        raise refusal("there is no such file or folder", "Check the path", str(path))
    findings, tables = Findings(), {}
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if path.is_dir() and file.stem.lower() not in TABLES:
            findings.warn(f"{file.name} is not a table of the case, and was not used.")
            continue
        for label, sheet, frame in _frames(file):
            name = (file.stem if path.is_dir() else sheet).lower()
            if name in TABLES and name not in tables:
                chosen = {header: column.removeprefix(f"{name}.") for column, header in (columns or {}).items()}
                chosen = {header: column for header, column in chosen.items() if "." not in column}
                tables[name] = frame.rename(columns=chosen)
                pairs = list(zip(tables[name].columns, frame.columns, strict=True))
                used = {column: header for column, header in pairs if column in TABLES[name].names}
                findings.origins[name] = Origin(label, used, tuple(h for c, h in pairs if c not in used))
            else:
                findings.warn(f"{label} was not used.")
    return case_from_files(tables, settings, findings)


def read_table(path: str | PathLike[str], table: str, case: Case) -> pd.DataFrame:
    """Reads one more `stock` or `history` table, and checks it against the names in `case`."""
    label, _, frame = next(_frames(Path(path)))
    return checked_table(case, table, frame, Origin(label))


def _frames(file: Path) -> Iterator[tuple[str, str, pd.DataFrame]]:
    try:
        if file.suffix.lower() in _WORKBOOKS:
            sheets = pd.read_excel(file, None, engine="calamine", dtype=object, keep_default_na=False)
            found = [(f"{file.name}, sheet {sheet}", sheet, frame) for sheet, frame in sheets.items()]
        elif file.suffix.lower() == ".parquet":
            found = [(file.name, file.stem, pd.read_parquet(file))]
        else:
            frame = pd.read_csv(file, dtype="str", keep_default_na=False)
            found = [(file.name, file.stem, frame.apply(lambda c: c.str.replace(r"^'([=+\-@'])", r"\1", regex=True)))]
    except Exception as error:
        raise refusal(f"it cannot be read ({error})", "Save it again as CSV or xlsx", file.name) from None
    for label, sheet, frame in found:
        yield label, sheet, frame.set_axis(pd.RangeIndex(2, len(frame) + 2))
