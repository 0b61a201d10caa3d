"""Compares the levels around an answer by simulating them on the same lines.

This is for cases with few families, where the approximation's errors do not average out, and for families that only
answer to promises of their own.
"""

from dataclasses import replace

import numpy as np

from sparewise.evaluation import measuring
from sparewise.evaluation.kernels.compiling import Array
from sparewise.evaluation.ragged import owners, sums
from sparewise.planning import rounding
from sparewise.planning import shard as steps
from sparewise.planning.columns import Choices, Columns, apply_alternatives
from sparewise.planning.correcting import Corrector, Round
from sparewise.planning.goals import Goals
from sparewise.planning.master import Problem, relax

FEW_FAMILIES = 24
_MOST_STEPS = 10
_SHARE = 0.3
"""Of the budget for one run, what one comparison may take."""
_FEWEST_LINES, _MOST_LINES = 0.001, 0.05
"""Of that budget, the lines for one choice of levels."""


def polish(corrector: Corrector, goals: Goals, now: Round) -> Round:
    """Moves the core to better levels for as long as it finds any. Followers stay as they are."""
    fleet = corrector.fleet
    assert fleet.core.truth is not None
    open_families = ~fleet.core.jobs["proved"] & (fleet.core.families.rates > 0)
    few = 0 < open_families.sum() <= FEW_FAMILIES
    if fleet.has_followers or not (few or (open_families.any() and not corrector.method.prices.any())):
        return now
    rejected, spent = Columns(fleet.core.families, len(fleet.core.promises)), 0.0
    for step in range(_MOST_STEPS if few else 2):
        fleet.workers.begin(f"Comparing nearby levels, step {step + 1}")
        before = fleet.core
        stock, lines = _better_stock(corrector, goals, open_families, rejected, few)
        changed = before.families.differ(stock, before.stock)
        if not changed.any():
            break
        tried = _measure_at(corrector, goals, stock)
        passed = (corrector.passed(goals, tried) & (tried.usage > now.usage))[before.promises]
        failed = changed & (before.families.per_family("slot", passed[before.families.slot_promise]) > 0)
        if (passed & ~corrector.is_local[before.promises]).any():
            failed = changed
        if failed.any():
            family = np.flatnonzero(failed)
            slots = before.families.indices("slot", family)
            rejected.add(
                Choices(family, stock[before.families.indices("part", family)]),
                np.zeros(len(family)),
                np.zeros(len(slots)),
            )
            stock = np.where(failed[before.families.part_family, None, None], before.stock, stock)
            fleet.core = _with_truth(fleet.core, before, failed)
            tried = _measure_at(corrector, goals, stock)
        now, open_families, spent = (
            tried,
            changed if not corrector.method.prices.any() else open_families,
            spent + lines,
        )
        if spent > 2.5 * corrector.verifier.budget:
            break
    return now


def _measure_at(corrector: Corrector, goals: Goals, stock: Array) -> Round:
    fleet = corrector.fleet
    fleet.core = steps.with_stock(fleet.core, stock, fleet.workers)
    return corrector.measure(goals, fleet.joint_response([steps.response_of(fleet.core)]))


def _with_truth(core: steps.Shard, before: steps.Shard, back: Array) -> steps.Shard:
    """The core with the earlier measurements of the families that go `back` to their earlier levels."""
    assert core.truth is not None and before.truth is not None
    families = core.families
    truth = measuring.pool(
        families, measuring.only(families, core.truth, ~back), measuring.only(families, before.truth, back)
    )
    truth_stock = np.where(back[families.part_family, None, None], before.truth_stock, core.truth_stock)
    return replace(core, truth=truth, truth_stock=truth_stock)


def _better_stock(
    corrector: Corrector, goals: Goals, open_families: Array, rejected: Columns, few: bool
) -> tuple[Array, int]:
    """Races the alternatives in two heats. Returns the best stock within the promises, and the lines used."""
    fleet, budget = corrector.fleet, corrector.verifier.budget
    core, own, spent = fleet.core, fleet.core.promises, 0
    prices, local = (corrector.method.prices / corrector.ratio)[own], corrector.is_local[own]
    allowed = (goals.allowed - corrector.margin)[own]
    limits = np.where(local, allowed, np.inf)
    found = steps.search(
        core, corrector.method.prices[own], limits, fleet.workers, alternatives=32 if few else 8, move=False
    )[1]
    found["cell"][~open_families] = -1
    choices = rejected.unknown(apply_alternatives(core.families, core.stock, found))
    if not len(choices.family):
        return core.stock, 0
    columns, present = _compared(corrector, choices, 0)
    if not few:
        regret = _regret(columns, present, prices, limits * 1.15)
        hopeful = np.argsort(regret, kind="stable")[: min(int((regret < 0).sum()), int(_SHARE / _FEWEST_LINES))]
        choices = columns.choices(hopeful)
    for _ in range(2):
        if not len(choices.family):
            return core.stock, spent
        count = len(choices.family) + len(np.unique(choices.family))
        lines = int(budget * min(_SHARE / count, _MOST_LINES))
        columns, present = _compared(corrector, choices, lines)
        spent += lines * count
        regret = _regret(columns, present, prices, limits * 1.03)
        regret[present] = np.inf
        # A choice goes on if it may be better by itself, or may make room for another under a shared promise.
        value = np.abs(columns.cost[present])[columns.family]
        close = np.flatnonzero(regret < value * (0.1 if prices.any() else 0.004))
        choices = columns.choices(close[np.argsort(regret[close] / value[close], kind="stable")[: max(count // 3, 4)]])
    cost = np.where(
        columns.usable(limits),
        columns.cost + core.families.arrays.rules["investment_price"][0] * columns.investment,
        np.inf,
    )
    cost[present] = (
        columns.cost[present] * (1 - 1e-5 * np.sign(columns.cost[present]))
        + core.families.arrays.rules["investment_price"][0] * columns.investment[present]
    )
    shared = np.where(local, np.inf, np.maximum(allowed, columns.matrix[present].sum(axis=0)))
    ceiling = np.where(local, 0, 100 * (prices + np.abs(cost[present]).sum() / np.maximum(shared, 1e-12)))
    problem = Problem(columns, cost, np.ones(len(present)), shared, ceiling)
    chosen = rounding.choose(problem, relax(problem, prices)) if not local.all() else columns.best(cost)
    better = rounding.keeps(problem, chosen) and cost[chosen].sum() < cost[present].sum()
    return columns.choices(chosen).stock if better else core.stock, spent


def _compared(corrector: Corrector, choices: Choices, lines: int) -> tuple[Columns, Array]:
    """Columns for the present levels, which it returns too, and for the choices.

    A choice has the present true figures plus its difference from them: on common lines, or without any by the
    approximation.
    """
    fleet, core = corrector.fleet, corrector.fleet.core
    assert core.truth is not None
    families, rivals = core.families, np.unique(choices.family)
    family = np.append(choices.family, rivals)
    tried, stock = families.take(family), np.concatenate([choices.stock, core.stock[families.indices("part", rivals)]])
    chain_work = measuring.cheap_chain(10 * len(family))
    figures = measuring.compute(tried, stock, fleet.workers, approximate=not lines, chain_work=chain_work)
    if lines:
        wanted = np.where(figures.exact, 0, lines)
        figures = measuring.pool(
            tried, figures, measuring.simulate(tried, stock, wanted, corrector.verifier.next_seed(), fleet.workers)
        )
    count, rival = len(choices.family), len(choices.family) + np.searchsorted(rivals, choices.family)
    cost = core.truth.cost[choices.family] + figures.cost[:count] - figures.cost[rival]
    usage = core.avoidable(core.truth)[families.indices("slot", choices.family)]
    usage += figures.usage[: len(usage)] - figures.usage[tried.indices("slot", rival)]
    columns = Columns(families, len(core.promises))
    present = columns.add(Choices(np.arange(len(families)), core.stock), core.truth.cost, core.avoidable(core.truth))
    columns.add(choices, cost, usage)
    return columns, present


def _regret(columns: Columns, present: Array, prices: Array, limits: Array) -> Array:
    """What each column is worse than its family's present one; infinite if it passes a limit."""
    values = columns.cost + columns.matrix @ prices
    passes = sums(owners(columns.matrix.indptr), columns.usage > limits[columns.matrix.indices], len(columns)) > 0
    return np.where(passes, np.inf, values - values[present][columns.family])
