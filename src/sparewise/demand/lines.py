"""The order lines that a history holds: no planned ones, and returns taken off."""

import numpy as np
import pandas as pd

from sparewise.case import Case
from sparewise.case.cells import positions
from sparewise.demand.span import Array, Span, history_span

__all__ = ["Span", "coded", "history_span", "order_lines", "outsize"]

_DUST = 1e-7
OUTSIZE_OVER_USUAL, OUTSIZE_OVER_NEXT = 20, 5
_LINES_TO_KNOW_THE_USUAL = 4


def order_lines(history: pd.DataFrame, span: Span) -> pd.DataFrame:
    """Unplanned lines within the span, in whole pieces, by date and within a date as listed.

    A return comes off the part's latest earlier lines: its own customer's first, and then anyone's.
    """
    rows, quantity = np.flatnonzero(span.holds(history.date) & ~history.planned), history.quantity.to_numpy(float)
    # A day's returns come last, so that they find their line whichever way the file is sorted.
    rows = rows[np.lexsort((quantity[rows] < 0, history.date.to_numpy()[rows]))]
    quantity = quantity[rows]
    if (quantity < 0).any():
        part, customer = (pd.factorize(history[name])[0][rows] for name in ("part", "customer"))
        for groups in (part * (customer.max() + 1) + customer, part):
            concerned = pd.Series(groups).isin(groups[quantity < -_DUST]).to_numpy()
            quantity[concerned] = _netted(quantity[concerned], groups[concerned])
    kept = quantity > _DUST
    return history.take(rows[kept]).reset_index(drop=True).assign(quantity=np.ceil(quantity[kept] - _DUST))


def coded(case: Case, lines: pd.DataFrame) -> pd.DataFrame:
    """`lines` with each part and customer given by its place in the case's tables."""
    return lines.assign(
        part=positions(lines.part, case.parts.part).astype(np.int64),
        customer=positions(lines.customer, case.customers.customer).astype(np.int64),
    )


def outsize(lines: pd.DataFrame) -> Array:
    """Which lines dwarf both their part's median and its next largest line."""
    found = np.zeros(len(lines), bool)
    large = lines.part[lines.quantity >= OUTSIZE_OVER_USUAL].unique()
    rows = np.flatnonzero(lines.part.isin(large))
    rows = rows[np.argsort(lines.quantity.to_numpy()[rows], kind="stable")]
    quantity = lines.quantity.take(rows)
    of_part = quantity.groupby(lines.part.take(rows), sort=False)
    leaps = (quantity >= OUTSIZE_OVER_USUAL * of_part.transform("median")) & (
        quantity >= OUTSIZE_OVER_NEXT * of_part.shift()
    )
    above_leap = leaps.groupby(lines.part.take(rows), sort=False).cummax()
    found[rows] = above_leap & (of_part.cumcount() >= _LINES_TO_KNOW_THE_USUAL - 1)
    return found


def _netted(quantity: Array, groups: Array) -> Array:
    """What is left of each line, and of each return that finds no earlier line in its group."""
    return _unmatched(quantity[::-1], groups[::-1])[::-1] - _unmatched(-quantity, groups)


def _unmatched(amounts: Array, groups: Array) -> Array:
    """What is left of each positive amount once the negative ones before it are made good."""
    record = pd.Series(amounts).groupby(groups).cumsum().clip(lower=0).groupby(groups).cummax()
    return (record - record.groupby(groups).shift(fill_value=0)).to_numpy()
