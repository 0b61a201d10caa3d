"""Results to tables, workbooks and pages."""

from sparewise.reporting.output import write

__all__ = ["write"]
