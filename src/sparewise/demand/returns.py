"""Takes returns off the lines that they undo."""

from typing import Any

import numpy as np
import pandas as pd

_DUST = 1e-7


def net_of_returns(history: pd.DataFrame, chosen: pd.Series) -> pd.DataFrame:
    """The `chosen` rows in whole pieces, by date and within a date as listed.

    A return comes off the part's latest earlier lines: its own customer's first, and then anyone's.
    """
    rows, quantity = np.flatnonzero(chosen), history.quantity.to_numpy(float)
    # A day's returns come last, so that they find their line whichever way the file is sorted.
    rows = rows[np.lexsort((quantity[rows] < 0, history.date.to_numpy()[rows]))]
    quantity = quantity[rows]
    if (quantity < 0).any():
        part, customer = (pd.factorize(history[name])[0][rows] for name in ("part", "customer"))
        for groups in (part * (customer.max() + 1) + customer, part):
            concerned = pd.Series(groups).isin(groups[quantity < -_DUST]).to_numpy()
            amounts, groups = quantity[concerned], groups[concerned]
            # What is left of each line, less what is left of each return that finds no line in its group.
            quantity[concerned] = _unmatched(amounts[::-1], groups[::-1])[::-1] - _unmatched(-amounts, groups)
    kept = quantity > _DUST
    return history.take(rows[kept]).reset_index(drop=True).assign(quantity=np.ceil(quantity[kept] - _DUST))


def _unmatched(amounts: Any, groups: Any) -> Any:
    """What is left of each positive amount once the negative ones before it are made good."""
    record = pd.Series(amounts).groupby(groups).cumsum().clip(lower=0).groupby(groups).cummax()
    return (record - record.groupby(groups).shift(fill_value=0)).to_numpy()
