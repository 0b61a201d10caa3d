"""The error of each approximation, on the papers' instances and on drawn networks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from published_optima import echelon_row_case
from published_tables import by_family, echelon_case, echelon_networks, pair_case, published
from scipy import stats

import sparewise

PARTS, SITES, LINES_PER_PART = 40, 6, 1_000_000


@dataclass(frozen=True)
class Bed:
    """Cases on which `methods` are compared with `truth`, by the share of each part's lines within these `hours`."""

    name: str
    cases: list
    hours: tuple
    methods: tuple
    truth: str = "simulate"


def drawn(routes, *, centre=False, sizes=False, pairs=False, rate_cv=0.0, stockout="emergency"):
    """Customers at six warehouses, with levels at a drawn quantile of each one's own demand in a lead time.

    `routes` gives the warehouses that a customer tries, 4 hours apart.
    """
    rng, names, sites = np.random.default_rng(0), [f"P{n}" for n in range(PARTS)], [f"W{n}" for n in range(SITES)]
    days, local_days = rng.choice([14, 30, 60], PARTS), 5 * centre
    rates = rng.lognormal(2.3, 0.7, (PARTS, 1)) * rng.gamma(3, 1 / 3, (PARTS, SITES))
    shares = {1: 0.6, 2: 0.3, 5: 0.1} if sizes else {1: 1.0}
    daily, safety = (
        rates * sum(size * share for size, share in shares.items()) / 365,
        rng.uniform(0.7, 0.98, (PARTS, 1)),
    )
    cells = pd.MultiIndex.from_product([names, sites], names=["part", "warehouse"]).to_frame(index=False)
    stock = cells.assign(level=stats.poisson.ppf(safety, daily * (2 * local_days or days[:, None])).ravel())
    warehouses = [{"warehouse": site, "supplied_by": "Centre" * centre, "resupply_days": local_days} for site in sites]
    lanes = [
        {"customer": site, "warehouse": sites[other], "rank": rank + 1, "hours": 4 * rank, "cost": 30 * rank}
        for at, site in enumerate(sites)
        for rank, other in enumerate(routes(at))
    ]
    if centre:
        warehouses.append({"warehouse": "Centre"})
        lanes += [{"customer": site, "warehouse": "Centre", "rank": 9, "hours": 24, "cost": 90} for site in sites]
        central = stats.poisson.ppf(safety[:, 0] - 0.4, daily.sum(axis=1) * days)
        stock = pd.concat([stock, pd.DataFrame({"part": names, "warehouse": "Centre", "level": central})])
    parts = pd.DataFrame(
        {"part": names, "price": rng.lognormal(6.5, 1, PARTS), "lead_time_days": days, "rate_cv": rate_cv}
    )
    if pairs:
        second = parts.index % 2 == 1
        parts = parts.assign(substitute=parts.part.shift().where(second, ""), cross_share=0.2 * second)
    return sparewise.Case(
        parts=parts,
        warehouses=warehouses,
        lanes=lanes,
        demand=cells.rename(columns={"warehouse": "customer"}).assign(orders_per_year=rates.ravel()),
        order_sizes=[{"part": name, "quantity": size, "share": shares[size]} for name in names for size in shares],
        stock=stock.reset_index(drop=True),
        settings={"stockout": stockout, "emergency_cost": 300, "waiting_cost_per_hour": 1},
    )


def ring(at):
    return [at, (at + 1) % SITES, (at - 1) % SITES]


def mains(at):
    return list(dict.fromkeys([at, *((at + step) % 3 for step in range(3))]))


def beds():
    costs = list(published("two-echelon-costs").itertuples())
    tables = (published(f"two-echelon-{name}") for name in ("identical", "unequal"))
    shares = [echelon_case(rows, costs[0]) for table in tables for rows in echelon_networks(table)]
    optima = {kind: [echelon_row_case(row, kind) for row in costs] for kind in ("emergency", "backorder")}
    pairs = pair_case(published("substitution-cross-holdback"), emergency_cost=50)
    echelon, built_in = ("two-echelon", "approximate"), ("approximate",)
    yield Bed("Alfredsson and Verrijdt, shares", shares, (0, 12, 24), echelon, "exact")
    yield Bed("Alfredsson and Verrijdt, optima", optima["emergency"], (0, 12, 24), echelon, "exact")
    yield Bed("the same with backorders", optima["backorder"], (0, 48), echelon, "exact")
    yield Bed("Smit", [pairs], (0,), ("substitution", "approximate"), "exact")
    yield Bed("three mains", [drawn(mains)], (0, 4, 12), ("mains", "overflow", "approximate"))
    yield Bed("ring", [drawn(ring)], (0, 8), ("overflow", "approximate"))
    for name, features in {
        "order sizes": {"sizes": True},
        "uncertain rates": {"rate_cv": 0.5},
        "substitutes": {"pairs": True},
        "backorders": {"stockout": "backorder"},
        "a centre": {"centre": True},
        "a centre and backorders": {"centre": True, "stockout": "backorder"},
    }.items():
        yield Bed(f"ring with {name}", [drawn(ring, **features)], (0, 8, 24)[: 2 + ("centre" in features)], built_in)


def figures(bed, method):
    """The shares in time, in points, and each family's cost."""
    targets = [{"target": "in time", "part": "each", "within_hours": hours, "fill_rate": 0.9} for hours in bed.hours]
    shares, costs = [], []
    for case in bed.cases:
        model, measured = by_family(case.replace(targets=targets), method, LINES_PER_PART * len(case.parts))
        shares.append(100 * (1 - model.per_promise(measured.usage) / model.promises.weight))
        costs.append(measured.cost)
    return np.concatenate(shares), np.concatenate(costs)


def errors(bed):
    true_shares, true_costs = figures(bed, bed.truth)
    for method in bed.methods:
        shares, costs = figures(bed, method)
        off, dearer = shares - true_shares, 100 * (costs / true_costs - 1)
        yield {
            "instances": bed.name,
            "families": len(costs),
            "truth": {"simulate": "simulated"}.get(bed.truth, bed.truth),
            "mean share": f"{true_shares.mean():.0f}%",
            "method": f"`{method}`",
            "share: bias": f"{off.mean():+.2f}",
            "share: mean": f"{np.abs(off).mean():.2f}",
            "share: worst": f"{np.abs(off).max():.2f}",
            "cost: mean": f"{np.abs(dearer).mean():.1f}%",
            "cost: worst": f"{np.abs(dearer).max():.1f}%",
        }
