"""The result of planning."""

from dataclasses import dataclass, field

import pandas as pd

from sparewise.evaluation.results import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Result):
    """The result of `plan`. Its figures come from a run that steered nothing.

    `service` has a `price` for each promise: the yearly cost of one more point, or of one hour less of mean wait.
    """

    lower_bound: float | None
    """No levels that keep the promises cost less. It is an estimate unless `bound_is_proved`."""
    bound_is_proved: bool
    unkept: pd.DataFrame = field(repr=False)
    """The promises that cannot be kept, each with the `reason` and the `best` figure that can be reached."""
    self_test: pd.DataFrame | None = field(default=None, repr=False)
    """For a plan from history: planned on its earlier part, what the model expected and what the later part got."""
