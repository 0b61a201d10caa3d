"""Measures the studies on a case of your choice.

python benchmarks/studies.py today CASE LATER   # --match-current and today's budget, replayed on later lines
python benchmarks/studies.py curve CASE         # ten points against one plan
python benchmarks/studies.py compare CASE       # ten variants against one plan
python benchmarks/studies.py design CASE [sites|mains]
python benchmarks/studies.py actions CASE       # what today's figures and the actions add to a plan
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import sparewise


def timed(name: str, work: Callable[[], Any]) -> tuple[Any, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{name}: {wall:.1f} s, {cpu:.1f} s of CPU")
    return result, cpu


def against_a_plan(case: sparewise.Case, name: str, study: Callable[[], Any]) -> Any:
    sparewise.plan(case)  # loads the kernels
    one = timed("one plan", lambda: sparewise.plan(case))[1]
    result, cpu = timed(name, study)
    print(f"That is {cpu / one:.1f} plans.")
    return result


def today(case: sparewise.Case, later: str) -> None:
    lines = sparewise.read_table(later, "history", case)
    present = sparewise.replay(case, history=lines)
    print(f"today: {present.investment:,.0f} serves {present.without_delay:.2%} of the later lines")
    for options in ({"match_current": True}, {"budget": present.investment}):
        plan = timed(str(options), lambda options=options: sparewise.plan(case, **options))[0]
        served = sparewise.replay(case, plan.levels, lines).without_delay
        change = plan.investment / present.investment - 1
        print(f"  {plan.investment:,.0f} ({change:+.1%}) for {plan.service.required[0]:.2%} serves {served:.2%}")


def curve(case: sparewise.Case) -> None:
    print(against_a_plan(case, "ten points", lambda: sparewise.curve(case)).points.to_string())


def compare(case: sparewise.Case) -> None:
    rates = (case.settings.holding_rate * np.linspace(0.6, 1.5, 10)).round(4).tolist()
    result = against_a_plan(case, "ten variants", lambda: sparewise.compare(case, vary={"holding_rate": rates}))
    print(result.variants.iloc[:, :6].to_string())


def design(case: sparewise.Case, choose: str | None = None) -> None:
    result = timed("design", lambda: sparewise.design(case, choose=choose))[0]
    print(result.choices[["count", "cost_per_year", "targets_met", "best", "warehouses"]].to_string())


def actions(case: sparewise.Case) -> None:
    """Today's stock is made up: the plan's own, with a third of the parts' levels at the next warehouse."""
    sparewise.plan(sparewise.example_case())
    plan, bare = timed("without stock", lambda: sparewise.plan(case.replace(stock=None)))
    sites, rng = case.warehouses.warehouse, np.random.default_rng(0)
    shifted = plan.levels.part.isin(case.parts.part.sample(frac=1 / 3, random_state=rng))
    following = plan.levels.warehouse.map(dict(zip(sites, np.roll(sites, -1), strict=True)))
    stock = plan.levels.assign(warehouse=plan.levels.warehouse.mask(shifted, following))
    case = case.replace(stock=stock.assign(on_hand=rng.poisson(stock.level)))
    plan, full = timed("with stock", lambda: sparewise.plan(case))
    print(f"{len(plan.actions):,} actions and today's figures add {full - bare:.1f} s of CPU.")


if __name__ == "__main__":
    STUDIES: dict[str, Callable[..., None]] = {one.__name__: one for one in (today, curve, compare, design, actions)}
    if len(sys.argv) < 3 or sys.argv[1] not in STUDIES:
        sys.exit(__doc__)
    STUDIES[sys.argv[1]](sparewise.read_case(sys.argv[2]), *sys.argv[3:])
