"""Bytes to tables, as people save them."""

from sparewise.reading.cases import read_case, read_table

__all__ = ["read_case", "read_table"]
