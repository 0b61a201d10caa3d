"""A checked, immutable planning problem."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeAlias

import pandas as pd

from sparewise.case.cells import typed
from sparewise.case.faults import Findings, Origin, counted, refusal, some, suggest
from sparewise.case.lanes import derive_lanes
from sparewise.case.names import Tables, check_names, complete_names
from sparewise.case.rules import check_rules, check_settings, fill_gaps
from sparewise.case.schema import TABLES
from sparewise.case.settings import Settings, parse_settings, setting_text, with_defaults

GivenSettings: TypeAlias = Mapping[str, object] | pd.DataFrame | None


class _TableView:
    """Hands out a table as a copy-on-write view, so that a caller's edits never reach the case."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, case: "Case", owner: type) -> pd.DataFrame:
        return self if case is None else case._tables[self.name].reset_index(drop=True)

    def __set__(self, case: "Case", value: object) -> None:
        raise AttributeError(f"A case cannot be changed. Use case.replace({self.name}=...).")


class Case:
    """Parts, network, demand and promises.

    Takes one pandas table (or anything that `pandas.DataFrame` accepts) for each table of the input reference, and
    raises `CaseError` with all of their faults. Each table is then an attribute, with all its columns and with
    implied warehouses, customers and lanes filled in.
    """

    parts = _TableView()
    warehouses = _TableView()
    customers = _TableView()
    lanes = _TableView()
    tariffs = _TableView()
    demand = _TableView()
    order_sizes = _TableView()
    history = _TableView()
    installed_base = _TableView()
    targets = _TableView()
    stock = _TableView()

    def __init__(self, *, settings: GivenSettings = None, **tables: Any) -> None:
        self._build(tables, [settings], Findings())

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything that was assumed in reading and completing the case."""
        return self._warnings

    def replace(self, *, settings: GivenSettings = None, **tables: Any) -> Self:
        """A new case with these tables in place of its own (None removes one), and these settings on top of its own.

        Whatever was implied, lanes included, is derived anew.
        """
        findings = Findings({name: origin for name, origin in self._origins.items() if name not in tables})
        findings.warnings += self._reading_warnings
        kept = {name: frame for name, frame in self._given.items() if name not in tables}
        case = object.__new__(type(self))
        case._build(tables, [self._given_settings, settings], findings, kept)
        return case

    def __repr__(self) -> str:
        sizes = [counted(len(self._tables[f"{noun}s"]), noun) for noun in ("part", "warehouse", "customer", "target")]
        return f"<Case: {', '.join(sizes)}>"

    def _build(
        self, given: Mapping[str, Any], settings: list[GivenSettings], findings: Findings, kept: Tables | None = None
    ) -> None:
        self._given: Tables = (kept or {}) | {
            name: typed(TABLES[name], _frame(name, table), findings)
            for name, table in given.items()
            if _is_table(name) and table is not None
        }
        self._given_settings = parse_settings(_setting_rows(settings, findings), findings)
        self._settings = with_defaults(self._given_settings)
        self._origins = findings.origins
        self._reading_warnings = tuple(findings.warnings)
        tables = {name: typed(TABLES[name], None, findings) for name in TABLES if name not in self._given} | self._given
        if tables["parts"].empty:
            findings.fault("parts", None, None, "the case has no parts", "Add a parts table with a row for each part")
            findings.raise_faults()
        if tables["demand"].empty and tables["history"].empty:
            findings.fault("demand", None, None, "the case has no demand", "Add a demand or a history table with rows")
        complete_names(tables, findings)
        check_names(tables, findings)
        fill_gaps(tables, self._settings, findings)
        check_rules(tables, findings)
        check_settings(tables, self._given_settings, self._settings, findings)
        findings.raise_faults()
        if tables["lanes"].empty:
            tables["lanes"] = derive_lanes(tables, self._settings, findings)
            findings.raise_faults()
        customers = tables["customers"].customer
        if len(stranded := customers[~customers.isin(tables["lanes"].customer)]):
            findings.warn(f"No lane reaches {some(stranded)}, so all their lines are emergencies.")
        for name in ("demand", "history"):
            tables[name] = tables[name].drop(columns="warehouse")
        self._tables = tables
        self._warnings = tuple(findings.warnings)


def case_from_files(tables: Tables, settings: GivenSettings, findings: Findings) -> Case:
    """A case from tables as they were read. `findings` holds their origins, and the reader's faults and warnings."""
    case = object.__new__(Case)
    rest = {name: table for name, table in tables.items() if name != "settings"}
    case._build(rest, [tables.get("settings"), settings], findings)
    return case


def given_settings(case: Case) -> dict[str, Any]:
    """The settings that the case states itself, without defaults."""
    return dict(case._given_settings)


def origins(case: Case) -> dict[str, Origin]:
    """Where each table that came from a file was read."""
    return dict(case._origins)


def is_given(case: Case, table: str) -> bool:
    """Whether the table came with the case, and was not implied or derived."""
    return table in case._given and not case._given[table].empty


def checked_table(case: Case, name: str, table: Any, origin: Origin | None = None) -> pd.DataFrame:
    """A `stock` or `history` table from outside the case, typed and checked against the case's names."""
    findings = Findings(case._origins | {name: origin or Origin(name)})
    tables = {other: typed(TABLES[other], None, findings) for other in TABLES}
    tables |= {other: case._tables[other] for other in ("parts", "warehouses", "customers")}
    tables[name] = typed(TABLES[name], _frame(name, table), findings)
    complete_names(tables, findings)
    tables["customers"] = case._tables["customers"]
    check_names(tables, findings)
    check_rules(tables, findings)
    findings.raise_faults()
    return tables[name].reset_index(drop=True)


def _is_table(name: str) -> bool:
    if name not in TABLES:
        raise refusal(f"there is no table '{name}'", suggest(name, TABLES, f"use one of {', '.join(TABLES)}"))
    return True


def _frame(name: str, table: Any) -> pd.DataFrame:
    try:
        return table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise refusal(f"this is not a table ({error})", "Pass a pandas DataFrame", name) from None


def _setting_rows(layers: list[GivenSettings], findings: Findings) -> Iterable[tuple[str, int | None, str, str]]:
    for layer in layers:
        if isinstance(layer, pd.DataFrame):
            rows = typed(TABLES["settings"], layer, findings)
            twice = rows.setting.duplicated()
            findings.rows("settings", rows.setting, twice, lambda name: (f"{name} is set twice", "Remove one row"))
            yield from (("settings", row, name, text) for row, name, text in rows.itertuples() if name)
        elif layer:
            yield from (("", None, name, setting_text(value)) for name, value in layer.items())
