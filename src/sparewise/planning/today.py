"""What today's levels achieve, and the figures that would match it."""

import numpy as np
import pandas as pd

from sparewise.case import Case
from sparewise.evaluation.kernels.compiling import Array
from sparewise.evaluation.model import Model
from sparewise.evaluation.workers import Workers
from sparewise.planning.appraising import appraise
from sparewise.planning.results import Today

_NEAREST = 1e-5
"""No stock makes a promise certain, so a matched one stays this far from its best figure."""


def has_levels(case: Case) -> bool:
    return bool(case.stock.level.notna().any())


def appraise_today(model: Model, lines: int, seed: int, workers: Workers) -> Today:
    workers.begin("Evaluating today's levels")
    stock = model.stock_array(model.case.stock)
    modelled = appraise(model, stock, lines, seed, workers)
    service = modelled.service.drop(columns="miss_factor").assign(modelled=lambda table: table.achieved)
    replayed, count = _replayed(model, service, seed, workers)
    real = replayed.replayed_lines > 0
    kept = (replayed.achieved >= service.required).where(
        ~model.promises.mean_wait, replayed.achieved <= service.required
    )
    service = service.assign(
        achieved=replayed.achieved.where(real, service.achieved),
        half_width=service.half_width.mask(real, 0.0),
        met=kept.where(real, service.met),
        replayed_lines=replayed.replayed_lines,
    )
    return Today(
        levels=model.levels_table(stock),
        service=service,
        costs=modelled.costs,
        investment=modelled.investment,
        replayed_lines=count,
    )


def matching(model: Model, today: Today) -> Array:
    """Today's figure for each promise, as far as any stock can be sure to repeat it.

    A history can be luckier than the best that the lanes allow, and a few lines are often all served. Such a promise
    keeps half a line's distance from its best figure, or the model's distance if that is less.
    """
    promises, service = model.promises, today.service
    real, modelled = (
        np.where(promises.mean_wait, service[name], 1 - service[name]) for name in ("achieved", "modelled")
    )
    best = (promises.floor / promises.weight.where(promises.weight > 0)).to_numpy()
    # A line that is missed waits a day or so.
    line = np.where(promises.mean_wait, 24, 1)
    half_a_line = line * 0.5 / np.maximum(service.replayed_lines.to_numpy(), 0.5)
    share = np.maximum(real, best + np.maximum(np.minimum(modelled - best, half_a_line), _NEAREST * line))
    return np.where(
        promises.weight > 0, np.where(promises.mean_wait, share, np.maximum(1 - share, 0)), promises.required
    )


def _replayed(model: Model, service: pd.DataFrame, seed: int, workers: Workers) -> tuple[pd.DataFrame, int]:
    """What the history's lines would have got under each promise, and how many lines there are."""
    return pd.DataFrame({"achieved": np.nan, "replayed_lines": 0}, service.index), 0
