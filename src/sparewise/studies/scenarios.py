"""Reads a scenario: a whole case, or some tables that replace those of another."""

from pathlib import Path

from sparewise.case import Case
from sparewise.case.case import case_from_files, given_settings, is_given
from sparewise.case.faults import Findings
from sparewise.case.schema import TABLES
from sparewise.reading import read_case
from sparewise.reading.cases import _read_tables
from sparewise.reading.headers import Choices


def read_scenario(path: Path, base: Case) -> Case:
    """It is a whole case if it has both parts and their demand or history. Else its settings go on top of `base`'s."""
    findings = Findings()
    tables = _read_tables(path, None, Choices(None), findings)
    if "parts" in tables and tables.keys() & {"demand", "history"}:
        return read_case(path)
    settings = [given_settings(base), tables.pop("settings", None)]
    kept = {name: getattr(base, name) for name in TABLES if name != "settings" and is_given(base, name)}
    return case_from_files(
        {"warehouses": base.warehouses, "customers": base.customers} | kept | tables, settings, findings
    )
