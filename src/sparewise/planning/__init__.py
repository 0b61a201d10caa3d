"""Promises to levels."""

from sparewise.planning.planning import plan
from sparewise.planning.results import Plan

__all__ = ["Plan", "plan"]
