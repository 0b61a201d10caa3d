"""History to rates and order sizes."""

from sparewise.demand.estimate import with_estimates

__all__ = ["with_estimates"]
