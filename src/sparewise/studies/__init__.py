"""Questions that take several plans."""

from sparewise.studies.classifying import Classification, classify
from sparewise.studies.comparing import Comparison, compare
from sparewise.studies.curves import Curve, curve
from sparewise.studies.designing import Design, design
from sparewise.studies.explaining import Explanation, explain

__all__ = [
    "Classification",
    "Comparison",
    "Curve",
    "Design",
    "Explanation",
    "classify",
    "compare",
    "curve",
    "design",
    "explain",
]
