"""What Sparewise is compared with: a plain SimPy model of the same network, and stockpyl."""

import random
import time
from collections import Counter, defaultdict
from itertools import accumulate

import numpy as np
import pandas as pd
import simpy

import sparewise


def simpy_run(case: sparewise.Case, levels: pd.DataFrame, lines: int) -> tuple[float, float]:
    """Lines a second, and the share served from stock, for single pieces with emergencies and without parents.

    As such models are usually written: a container for each stock point, a process for each part and each order.
    """
    env, rng, served = simpy.Environment(), random.Random(1), Counter()
    routes = case.lanes.sort_values("rank").groupby("customer").warehouse.agg(list).to_dict()
    lead_days = dict(zip(case.parts.part, case.parts.lead_time_days, strict=True))
    shelves = defaultdict(dict)
    for part, warehouse, level in levels[["part", "warehouse", "level"]].itertuples(index=False):
        shelves[part][warehouse] = simpy.Container(env, init=level)

    def resupply(shelf, days):
        yield shelf.get(1)
        yield env.timeout(days)
        yield shelf.put(1)

    def demand(part, customers, cumulative):
        while True:
            yield env.timeout(rng.expovariate(cumulative[-1] / 365))
            for warehouse in routes.get(rng.choices(customers, cum_weights=cumulative)[0], ()):
                if warehouse in shelves[part] and shelves[part][warehouse].level:
                    env.process(resupply(shelves[part][warehouse], lead_days[part]))
                    served["stock"] += 1
                    break
            else:
                served["emergency"] += 1

    for part, rows in case.demand.groupby("part"):
        env.process(demand(part, list(rows.customer), list(accumulate(rows.orders_per_year))))
    start = time.perf_counter()
    env.run(until=365 * lines / case.demand.orders_per_year.sum())
    return served.total() / (time.perf_counter() - start), served["stock"] / served.total()


def against_stockpyl() -> list[dict[str, object]] | None:
    """Backorders at one site and in a chain of two, where waiting has a cost. None without stockpyl."""
    try:
        from stockpyl import newsvendor, ssm_serial
        from stockpyl.demand_source import DemandSource
    except ImportError:
        return None
    # stockpyl 1.0.2 needs this under NumPy 2, which no longer turns a number into an array without a copy.
    nearest = ssm_serial.find_nearest
    ssm_serial.find_nearest = lambda array, values, *rest: nearest(array, np.atleast_1d(values), *rest).squeeze()
    rng, yearly_wait = np.random.default_rng(1), 0.5 * 24 * 365
    parts = pd.DataFrame({"part": [f"P{n}" for n in range(5000)], "price": rng.lognormal(6, 1, 5000)})
    parts = parts.assign(lead_time_days=rng.choice([14, 30, 60], 5000), rate=rng.lognormal(2.5, 1, 5000))

    def one_site(part):
        return {
            "Site": newsvendor.newsvendor_poisson(0.2 * part.price, yearly_wait, part.rate * part.lead_time_days / 365)[
                0
            ]
        }

    def chain(part):
        echelon, _ = ssm_serial.optimize_base_stock_levels(
            num_nodes=2,
            echelon_holding_cost={2: 0.1 * part.price / 365, 1: 0.1 * part.price / 365},
            lead_time={2: part.lead_time_days, 1: 5},
            stockout_cost=yearly_wait / 365,
            demand_source=DemandSource(type="P", mean=part.rate / 365),
        )
        return {"Site": min(echelon.values()), "Centre": max(echelon[2] - echelon[1], 0)}

    two = {
        "warehouse": ["Centre", "Site"],
        "supplied_by": ["", "Centre"],
        "resupply_days": [0, 5],
        "holding_rate": [0.1, 0.2],
    }
    rows = []
    for name, solve, some, warehouses in (
        ("one site", one_site, parts, None),
        ("a chain of two", chain, parts[:30], two),
    ):
        case = sparewise.Case(
            parts=some.drop(columns="rate"),
            warehouses=warehouses,
            lanes=[{"customer": "all", "warehouse": "Site", "rank": 1, "hours": 0}],
            demand={"part": some.part, "orders_per_year": some.rate},
            settings={"waiting_cost_per_hour": 0.5, "holding_basis": "on_hand"},
        )
        sparewise.plan(case.replace(parts=case.parts[:2], demand=case.demand[:2]), lines=1000)
        start = time.perf_counter()
        theirs = [
            {"part": p.part, "warehouse": site, "level": int(n)}
            for p in some.itertuples()
            for site, n in solve(p).items()
        ]
        middle = time.perf_counter()
        ours = sparewise.plan(case, threads=1).levels
        seconds = time.perf_counter() - middle, middle - start
        for tool, levels, spent in zip(("Sparewise", "stockpyl"), (ours, theirs), seconds, strict=True):
            cost = sparewise.evaluate(case, levels, lines=20_000_000, seed=1).cost_per_year
            rows.append(
                {
                    "case": f"{name}, {len(some):,} parts",
                    "tool": tool,
                    "seconds": f"{spent:.1f}",
                    "cost per year": f"{cost:,.0f}",
                }
            )
    return rows
