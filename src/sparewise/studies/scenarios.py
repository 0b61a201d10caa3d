"""Reads a scenario: a whole case, or some tables that replace those of another."""

from pathlib import Path

import pandas as pd

from sparewise.case import Case
from sparewise.case.case import case_from_files, given_settings, is_given
from sparewise.case.faults import Findings
from sparewise.case.schema import TABLES
from sparewise.reading import read_case
from sparewise.reading.cases import _read_sheets
from sparewise.reading.cutting import cut
from sparewise.reading.finding import Finder
from sparewise.reading.frames import frames_of
from sparewise.reading.headers import Choices


def read_scenario(path: Path, base: Case) -> Case:
    """It is a whole case if it has both parts and their demand or history. Else its settings go on top of `base`'s."""
    findings = Findings()
    tables = _tables_in(path, base, findings)
    if "parts" in tables and tables.keys() & {"demand", "history"}:
        return read_case(path)
    settings = [given_settings(base), tables.pop("settings", None)]
    kept = {name: getattr(base, name) for name in TABLES if name != "settings" and is_given(base, name)}
    return case_from_files(
        {"warehouses": base.warehouses, "customers": base.customers} | kept | tables, settings, findings
    )


def _tables_in(path: Path, base: Case, findings: Findings) -> dict[str, pd.DataFrame]:
    """A file on its own would be taken for a whole case, so one that is named after a table is read as that."""
    files, choices = list(path.glob("[!.]*")) if path.is_dir() else [path], Choices(None)
    if len(files) == 1 and files[0].is_file() and (table := files[0].stem.lower()) in TABLES:
        layout = Finder(choices, base.settings.encoding, findings).table(table, files[0])
        return frames_of(cut([layout], (), choices, base.settings, findings), base.settings)
    return frames_of(*_read_sheets(path, None, choices, findings))
