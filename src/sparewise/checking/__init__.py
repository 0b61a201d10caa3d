"""What was understood of a case, and its clean and complete form."""

from sparewise.checking.checking import Check, TableSource, check

__all__ = ["Check", "TableSource", "check"]
