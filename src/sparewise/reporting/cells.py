"""Turns whole columns into the text of a file, without a Python call for each cell."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

Texts = Any
"""An Arrow array of strings."""

_ROWS_AT_ONCE = 100_000


def batches(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    return (table.iloc[start : start + _ROWS_AT_ONCE] for start in range(0, len(table), _ROWS_AT_ONCE))


def each_distinct(column: pd.Series, spell: Callable[[pd.Index], Texts], missing: str) -> Texts:
    """The column as text. `spell` sees each value once, and no missing ones."""
    codes, values = pd.factorize(column)
    if isinstance(values, pd.CategoricalIndex):
        values = values.astype(values.categories.dtype)
    return pa.concat_arrays([spell(values), texts([missing])]).take(np.where(codes < 0, len(values), codes))


def texts(values: Any) -> Texts:
    found = pa.array(values).cast(pa.large_string())
    return found.combine_chunks() if isinstance(found, pa.ChunkedArray) else found


def digits(numbers: pd.Index) -> Texts:
    """The fewest digits that read back as the same number."""
    spelled = texts(numbers.to_numpy())
    # Arrow turns to exponents at ten billion already, which is an ordinary sum in some currencies.
    large = np.abs(numbers.to_numpy()) >= 1e10
    if numbers.dtype.kind == "f" and large.any():
        whole = [repr(number).removesuffix(".0") for number in numbers[large].tolist()]
        return pc.replace_with_mask(spelled, large, texts(whole))
    return spelled


def joined(pieces: Sequence[Texts | str], between: str = "") -> Texts:
    """Row by row. A plain string is the same in each row."""
    typed = (pa.scalar(piece, pa.large_string()) if isinstance(piece, str) else piece for piece in (*pieces, between))
    return pc.binary_join_element_wise(*typed)


def as_bytes(rows: Texts) -> Any:
    """All rows one after the other, in UTF-8."""
    return pc.binary_join(pa.LargeListArray.from_arrays([0, len(rows)], rows), texts([""])[0])[0].as_buffer()
