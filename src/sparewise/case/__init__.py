"""The schema, and a checked, immutable `Case`."""

from sparewise.case.case import Case
from sparewise.case.faults import CaseError, Fault
from sparewise.case.settings import Settings

__all__ = ["Case", "CaseError", "Fault", "Settings"]
