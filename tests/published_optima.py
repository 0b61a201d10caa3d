"""Small cases after two of the papers, with what a plan must match: brute force, or the published levels."""

from itertools import combinations_with_replacement, product

import numpy as np
import pandas as pd
from published_tables import cost_case, printed_optimum

import sparewise

LEAD_DAYS, FILL_RATE, HOURS = 14, 0.9, 8
HOLDING_RATE, MIN_KG, EMERGENCY_PER_KG = 0.2, 2, 2.5 * 1.04
DEPOTS = pd.DataFrame(
    {
        "warehouse": ["Depot Frankfurt", "Depot Berlin", "Depot Munich", "Depot Hamburg"],
        "latitude": [50.11, 52.52, 48.14, 53.55],
        "longitude": [8.68, 13.41, 11.58, 9.99],
    }
)


def oem_case(part, places, warehouses, seed=0):
    """A row of Reijnen et al.'s parts under their tariffs, with a fifth of its customers at some of these `places`."""
    chosen = places.sample(round(part.customers / 5), random_state=100 * seed + part.part)
    names = [f"C{n}" for n in range(len(chosen))]
    return sparewise.Case(
        parts=[{"part": str(part.part), "price": part.price, "weight_kg": part.weight_kg, "lead_time_days": LEAD_DAYS}],
        warehouses=DEPOTS.head(warehouses),
        customers=chosen[["latitude", "longitude"]].reset_index(drop=True).assign(customer=names),
        tariffs={"up_to_km": [200, 400, 20_000], "cost_per_kg": [0.79, 0.99, 1.04]},
        demand={"part": str(part.part), "customer": names, "orders_per_year": part.mean_demand_per_customer},
        targets=[{"target": "in time", "part": "each", "within_hours": HOURS, "fill_rate": FILL_RATE}],
        settings={"lead_times": "exponential", "max_lane_hours": HOURS, "lateral_cost_factor": 1.2}
        | {"holding_rate": HOLDING_RATE, "min_weight_kg": MIN_KG, "emergency_cost_per_kg": EMERGENCY_PER_KG},
    )


class BruteForce:
    """Reijnen et al.'s own Markov chain (3.1) for an `oem_case`. It shares no code with evaluation or planning."""

    def __init__(self, case):
        part, self.sites = case.parts.iloc[0], case.warehouses.warehouse.tolist()
        kg = max(part.weight_kg, MIN_KG)
        self.holding, self.emergency = HOLDING_RATE * part.price, EMERGENCY_PER_KG * kg
        self.customers = []
        for row in case.demand.itertuples():
            lanes = case.lanes[case.lanes.customer == row.customer].sort_values("rank")
            route = [(self.sites.index(lane.warehouse), lane.cost_per_kg * kg) for lane in lanes.itertuples()]
            self.customers.append((row.orders_per_year, route))

    def figures(self, levels):
        """The yearly cost and the share of lines in time."""
        shape = [level + 1 for level in levels]
        on_hand = np.array(list(product(*map(range, shape))))
        taken, cost = np.zeros(on_hand.shape), np.zeros(len(on_hand))
        for rate, route in self.customers:
            unserved = np.ones(len(on_hand), bool)
            for site, price in route:
                serves = unserved & (on_hand[:, site] > 0)
                taken[:, site] += rate * serves
                cost, unserved = cost + rate * price * serves, unserved & ~serves
            cost += rate * self.emergency * unserved
        rates = np.zeros((len(on_hand), len(on_hand)))
        for site, level in enumerate(levels):
            stride, stocked = int(np.prod(shape[site + 1 :])), np.flatnonzero(on_hand[:, site])
            rates[stocked, stocked - stride] = taken[stocked, site]
            rates[stocked - stride, stocked] = (level - on_hand[stocked, site] + 1) * 365 / LEAD_DAYS
        balance = (rates - np.diag(rates.sum(axis=1))).T
        balance[0] = 1
        chances = np.linalg.solve(balance, np.eye(len(on_hand))[0])
        lines = sum(rate for rate, _ in self.customers)
        return self.holding * sum(levels) + chances @ cost, chances @ taken.sum(axis=1) / lines

    def optimum(self):
        """The least cost that keeps the promise, and its levels. It stops where holding rules out more pieces."""
        reachable = sum(rate for rate, route in self.customers if route) / sum(rate for rate, _ in self.customers)
        assert reachable > FILL_RATE, "too few customers are in reach"
        least = sum(rate * min([self.emergency, *(price for _, price in route)]) for rate, route in self.customers)
        best, pieces = (np.inf, None), 0
        while self.holding * pieces + least < best[0]:
            for places in combinations_with_replacement(range(len(self.sites)), pieces):
                levels = tuple(places.count(site) for site in range(len(self.sites)))
                cost, fill = self.figures(levels)
                if fill >= FILL_RATE and cost < best[0]:
                    best = (cost, levels)
            pieces += 1
        return best


def levels_of(result):
    """The levels of a case with one part, by warehouse."""
    levels = result.levels.set_index("warehouse").level
    return tuple(levels.reindex(result.case.warehouses.warehouse, fill_value=0).tolist())


def echelon_row_case(row, stockout):
    """A row of Alfredsson and Verrijdt's costs, with their levels as its stock.

    Lead times are those of the method behind the row: exponential with emergencies, fixed for VARI-METRIC.
    """
    lead_times = "exponential" if stockout == "emergency" else "fixed"
    return cost_case(row, [printed_optimum(row, stockout)[0]], stockout, lead_times=lead_times)
