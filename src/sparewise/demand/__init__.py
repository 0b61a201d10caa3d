"""History to rates and order sizes."""

from sparewise.demand.describing import describe
from sparewise.demand.estimate import with_estimates

__all__ = ["describe", "with_estimates"]
