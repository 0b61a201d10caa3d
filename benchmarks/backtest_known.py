"""Draws a history from a case's known rates, plans on that alone, and evaluates the plan under the known rates.

    python benchmarks/backtest_known.py CASE [--years 2] [--seed 0] [--lots SHARE] [--installed-base]

`--lots` first gives that share of the parts order sizes of 1, 2, 4 and 10. Without `--installed-base`, the planner
gets no installed base even if the case has one. Beside the pooled and the plain estimate stands van Sommeren's way
(2007, section 3.4): plan for single pieces, then multiply each level by twice the part's mean size less its least.
"""

import argparse

import numpy as np
import pandas as pd

import sparewise

FIRST_DAY = pd.Timestamp("2024-01-01")
LOTS = pd.DataFrame({"quantity": [1, 2, 4, 10], "share": [0.55, 0.25, 0.15, 0.05]})


def draw_history(case: sparewise.Case, days: int, rng: np.random.Generator) -> pd.DataFrame:
    demand = case.demand.merge(case.order_sizes, "left", "part").fillna({"quantity": 1, "share": 1})
    lines = demand.loc[demand.index.repeat(rng.poisson(demand.orders_per_year * demand.share * days / 365))]
    dates = FIRST_DAY + pd.to_timedelta(rng.integers(0, days, len(lines)), "D")
    return lines[["part", "customer", "quantity"]].assign(date=dates).reset_index(drop=True)


def times_batch_factor(case: sparewise.Case) -> pd.DataFrame:
    sizes = case.history.groupby("part").quantity
    singly = case.replace(history=case.history.assign(quantity=1), settings={"estimate": "plain", "self_test": "no"})
    levels = sparewise.plan(singly).levels
    factor = levels.part.map((2 * sizes.mean() - sizes.min()).round()).fillna(1)
    return levels.assign(level=levels.level * factor, hold_back=levels.hold_back * factor)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--years", type=float, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--lots", type=float, default=0)
    parser.add_argument("--installed-base", action="store_true")
    arguments = parser.parse_args()
    rng, true = np.random.default_rng(arguments.seed), sparewise.read_case(arguments.case)
    if arguments.lots:
        in_lots = true.parts.loc[rng.random(len(true.parts)) < arguments.lots, ["part"]]
        true = true.replace(order_sizes=in_lots.merge(LOTS, how="cross"))
    known = true.replace(
        demand=None,
        order_sizes=None,
        stock=None,
        history=draw_history(true, round(365 * arguments.years), rng),
        installed_base=true.installed_base if arguments.installed_base else None,
    )
    ways = {
        "known rates": lambda: sparewise.plan(true.replace(history=None, stock=None)).levels,
        "pooled": lambda: sparewise.plan(known).levels,
        "plain": lambda: sparewise.plan(known.replace(settings={"estimate": "plain", "self_test": "no"})).levels,
        "batch factor": lambda: times_batch_factor(known),
    }
    print(f"{len(known.history):,} lines. Achieved less required, in points, over the fill-rate promises:")
    print(f"{'':14}{'mean':>8}{'shortfall':>11}{'worst':>8}{'cost a year':>14}{'investment':>14}")
    for name, levels in ways.items():
        result = sparewise.evaluate(true, levels())
        gap = 100 * (result.service.achieved - result.service.required)[result.service.measure == "fill_rate"]
        figures = f"{gap.mean():+8.2f}{(-gap).clip(0).mean():11.2f}{gap.min():+8.2f}"
        print(f"{name:14}{figures}{result.cost_per_year:14,.0f}{result.investment:14,.0f}", flush=True)


if __name__ == "__main__":
    main()
