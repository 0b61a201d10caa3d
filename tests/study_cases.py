"""Small cases for the tests of the studies, and formulas to check them by."""

import numpy as np
import pandas as pd
from scipy import stats

import sparewise


def one_site(parts=12, seed=0, **tables):
    """Backorders at one warehouse, so that every figure is a Poisson probability."""
    rng = np.random.default_rng(seed)
    names = [f"P{n}" for n in range(parts)]
    given = {
        "parts": {
            "part": names,
            "price": rng.lognormal(4, 1, parts).round(2),
            "lead_time_days": rng.choice([20, 45, 90], parts),
            "criticality": np.resize(["A", "B", "C"], parts),
        },
        "demand": {"part": names, "orders_per_year": rng.lognormal(1.5, 1.2, parts).round(2)},
        "targets": [{"target": "shelf", "fill_rate": 0.9}],
    }
    return sparewise.Case(**given | tables)


def loads(case):
    return (case.demand.orders_per_year * case.parts.lead_time_days / 365).to_numpy()


def level_of(case, levels):
    return levels.groupby("part")["level"].sum().reindex(case.parts.part, fill_value=0).to_numpy()


def fill_rate(case, levels):
    """Of a `one_site` case."""
    return np.average(stats.poisson.cdf(level_of(case, levels) - 1, loads(case)), weights=case.demand.orders_per_year)


def placed(seed, sites=4, parts=5, own=False, **tables):
    """Warehouses and customers on a map, with tariffs. With `own`, each warehouse is its own customer."""
    rng = np.random.default_rng(seed)

    def places(noun, names):
        count = len(names)
        return pd.DataFrame(
            {noun: names, "latitude": rng.uniform(49, 52, count), "longitude": rng.uniform(5, 10, count)}
        )

    warehouses = places("warehouse", [f"W{n}" for n in range(sites)])
    customers = places("customer", [f"C{n}" for n in range(6)])
    if own:
        customers = warehouses.rename(columns={"warehouse": "customer"})
    else:
        warehouses["fixed_cost_per_year"] = rng.uniform(200, 2500, sites).round()
    names = [f"P{n}" for n in range(parts)]
    demand = pd.MultiIndex.from_product([names, customers.customer], names=["part", "customer"]).to_frame(index=False)
    given = {
        "parts": {"part": names, "price": rng.lognormal(6, 1, parts).round(), "lead_time_days": 30, "weight_kg": 2},
        "warehouses": warehouses,
        "customers": customers,
        "tariffs": {"up_to_km": [80, 160, 300, 900], "cost": [20, 50, 110, 190], "cost_per_kg": [1, 1, 2, 3]},
        "demand": demand.assign(orders_per_year=rng.gamma(1, 3, len(demand)).round(2) + 0.01),
        "targets": [{"target": "soon", "within_hours": 4, "fill_rate": 0.8}],
        "settings": {"emergency_cost": 400},
    }
    return sparewise.Case(**given | tables)
