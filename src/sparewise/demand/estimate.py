"""Fills in a case's `demand` and `order_sizes` from its history."""

import pandas as pd

from sparewise.case import Case
from sparewise.demand.lines import history_span, order_lines


def with_estimates(case: Case) -> tuple[Case, list[str]]:
    """The case with rates and sizes for the parts that only the history has, and what was assumed to get them."""
    if case.history.empty:
        return case, []
    span = history_span(case.history, case.settings)
    lines = order_lines(case.history, span)
    lines = lines[~lines.part.isin(case.demand.part)]
    if lines.empty:
        return case, []
    rates = (lines.groupby(["part", "customer"]).size() / span.years).rename("orders_per_year").reset_index()
    sized = lines[~lines.part.isin(case.order_sizes.part)]
    sizes = sized.groupby("part").quantity.value_counts(normalize=True).rename("share").reset_index()
    estimated = case.replace(demand=pd.concat([case.demand, rates]), order_sizes=pd.concat([case.order_sizes, sizes]))
    return estimated, [f"Demand comes from the history of {span.first:%Y-%m-%d} to {span.last:%Y-%m-%d}."]
