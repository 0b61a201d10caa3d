"""The order lines that a history holds, and the span of time that they cover."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sparewise.case import Settings
from sparewise.case.faults import refusal


@dataclass(frozen=True)
class Span:
    """From the start of `first` to the end of `last`."""

    first: pd.Timestamp
    last: pd.Timestamp

    @property
    def years(self) -> float:
        return ((self.last - self.first).days + 1) / 365


def history_span(history: pd.DataFrame, settings: Settings) -> Span:
    """The span that the settings give, else the history's own in whole periods: months, weeks or days."""
    days = pd.DatetimeIndex(history.date.dt.normalize().unique())
    first, last = days.min(), days.max()
    if days.is_month_start.all() or days.is_month_end.all():
        first, last = first.replace(day=1), last + pd.offsets.MonthEnd(0)
    elif len(days) > 1 and days.dayofweek.nunique() == 1:
        last += pd.Timedelta(days=6)
    span = Span(pd.Timestamp(settings.history_from or first), pd.Timestamp(settings.history_to or last))
    if span.first > span.last:
        raise refusal("the history has no day between history_from and history_to", "Correct them", "settings")
    return span


def order_lines(history: pd.DataFrame, span: Span) -> pd.DataFrame:
    """Unplanned lines within the span, by date, in whole pieces and with returns taken off the latest earlier lines."""
    inside = history.date.between(span.first, span.last + pd.Timedelta(days=1), inclusive="left")
    lines = history[inside & ~history.planned].sort_values("date", kind="stable").reset_index(drop=True)
    quantity = lines.quantity.to_numpy(copy=True)
    returned = lines[lines.part.isin(lines.part[quantity < 0])]
    for rows in returned.groupby("part").groups.values():
        owed = 0.0
        for row in rows[::-1]:
            left = quantity[row] - owed
            quantity[row], owed = max(left, 0), max(-left, 0)
    return lines.assign(quantity=np.ceil(quantity - 1e-9))[quantity > 1e-9].reset_index(drop=True)
