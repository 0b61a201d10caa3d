"""`check`: what a case holds, where it came from and what was assumed."""

from collections.abc import Mapping
from dataclasses import dataclass

from sparewise.case import Case
from sparewise.case.case import given_settings, is_given, origins
from sparewise.case.faults import Origin
from sparewise.case.schema import TABLES
from sparewise.demand import with_estimates


@dataclass(frozen=True)
class TableSource:
    """How one table was understood. `columns` gives the file's header for each column that was found.

    `file` is empty for a table that was passed in memory, and for one that is `implied` by the others.
    """

    table: str
    file: str
    rows: int
    columns: Mapping[str, str]
    unused: tuple[str, ...]
    implied: bool


@dataclass(frozen=True)
class Check:
    """What was understood of `case`. `demand` describes its demand in a few sentences."""

    case: Case
    tables: tuple[TableSource, ...]
    demand: tuple[str, ...]
    warnings: tuple[str, ...]


def check(case: Case) -> Check:
    """Says what was understood and assumed."""
    _, notes = with_estimates(case)
    sources = [_source(case, name) for name in TABLES]
    return Check(case, tuple(source for source in sources if source.rows or source.file), (), (*case.warnings, *notes))


def _source(case: Case, table: str) -> TableSource:
    origin = origins(case).get(table, Origin(""))
    rows = len(given_settings(case) if table == "settings" else getattr(case, table))
    implied = rows > 0 and table != "settings" and not is_given(case, table)
    return TableSource(table, origin.file, rows, origin.headers, origin.unused, implied)
