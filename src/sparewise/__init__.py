"""Sparewise: how many of each part, in which warehouse, keeps every promise at the least cost?

The names in `__all__` are the public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparewise._version import __version__ as __version__

if TYPE_CHECKING:
    from sparewise.case import Case as Case
    from sparewise.case import CaseError as CaseError
    from sparewise.case import Fault as Fault
    from sparewise.case import Settings as Settings
    from sparewise.reading import read_case as read_case
    from sparewise.reading import read_table as read_table

# Loaded on first use, so that `sparewise --help` need not wait for pandas and Numba.
_HOMES = {
    "Case": "case",
    "CaseError": "case",
    "Fault": "case",
    "Settings": "case",
    "read_case": "reading",
    "read_table": "reading",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sparewise' has no attribute '{name}'")
    return getattr(import_module(f"sparewise.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
