"""The files and pages of the studies. Each module registers its own."""

from sparewise.reporting.studies import classifications, comparisons, curves, designs, explanations

__all__ = ["classifications", "comparisons", "curves", "designs", "explanations"]
