"""Promises to levels."""

from sparewise.planning.planning import plan
from sparewise.planning.results import Budget, Plan, Today, Transition
from sparewise.planning.rules import HouseRules

__all__ = ["Budget", "HouseRules", "Plan", "Today", "Transition", "plan"]
