"""Do plans reach the optimum on the papers' small cases? Exits with 1 if any falls short.

    python benchmarks/optimality.py [--cities FILE] [--seed N] [--lines N]

Alfredsson and Verrijdt's 20 rows of costs need no file. FILE, with the columns country, latitude and longitude, adds
30 cases after Reijnen et al., whose customers are placed in its German (DE) cities.
"""

import argparse
import sys
from itertools import product
from pathlib import Path

import pandas as pd

import sparewise

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from published_optima import FILL_RATE, BruteForce, echelon_row_case, levels_of, oem_case
from published_tables import published

ROUNDING = 1e-9


def two_echelons(stockout, seed, lines):
    """Exact costs decide, because two sets of levels may be closer than any simulation can tell."""
    for number, row in enumerate(published("two-echelon-costs").itertuples(), 1):
        case = echelon_row_case(row, stockout)
        plan = sparewise.plan(case, seed=seed)
        ours, theirs = (sparewise.evaluate(case, levels, method="exact") for levels in (plan.levels, case.stock))
        simulated = [
            sparewise.evaluate(case, levels, method="simulate", lines=lines, seed=seed + 1).cost_per_year
            for levels in (plan.levels, case.stock)
        ]
        yield {
            "row": number,
            "plan": levels_of(ours),
            "published": levels_of(theirs),
            "plan per day": ours.cost_per_year / 365,
            "published per day": theirs.cost_per_year / 365,
            "% more": 100 * (ours.cost_per_year / theirs.cost_per_year - 1),
            "% more, simulated": 100 * (simulated[0] / simulated[1] - 1),
            "reached": ours.cost_per_year <= theirs.cost_per_year * (1 + ROUNDING),
        }


def laterals(cities, seed):
    places = pd.read_csv(cities).query("country == 'DE'")
    for part, warehouses in product(published("oem-parts").query("part >= 11").itertuples(), (2, 3, 4)):
        case = oem_case(part, places, warehouses, seed)
        brute = BruteForce(case)
        least, best = brute.optimum()
        ours, greedy = (levels_of(sparewise.plan(case, method=method, seed=seed)) for method in ("best", "greedy"))
        cost, fill = brute.figures(ours)
        yield {
            "part": part.part,
            "plan": ours,
            "optimum": best,
            "cost": cost,
            "fill rate": fill,
            "% more": 100 * (cost / least - 1),
            "% more, greedy": 100 * (brute.figures(greedy)[0] / least - 1),
            "reached": fill >= FILL_RATE and cost <= least * (1 + ROUNDING),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cities", type=Path, metavar="FILE")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--lines", type=int, default=2_000_000, help="for each simulation of the two-echelon rows")
    options = parser.parse_args()
    runs = {
        f"Two echelons, {stockout}": two_echelons(stockout, options.seed, options.lines)
        for stockout in ("emergency", "backorder")
    }
    if options.cities:
        runs["Laterals, against brute force"] = laterals(options.cities, options.seed)
    reached = True
    for title, rows in runs.items():
        table = pd.DataFrame(rows)
        print(f"\n{title}: {table.reached.sum()} of {len(table)} reached")
        print(table.to_string(index=False, float_format="{:.3f}".format), flush=True)
        reached &= table.reached.all()
    return int(not reached)


if __name__ == "__main__":
    sys.exit(main())
