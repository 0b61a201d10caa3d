"""Time and memory of estimating, describing and replaying a large made-up history.

python benchmarks/backtest_scale.py [--lines 5000000] [--parts 50000] [--customers 400]
"""

import argparse
import resource
import time

import numpy as np
import pandas as pd

import sparewise
from sparewise.demand import describe, with_estimates

WAREHOUSES = 20


def made_up(lines: int, parts: int, customers: int) -> sparewise.Case:
    rng = np.random.default_rng(0)
    part, customer = (pd.array([f"{n:06}" for n in range(count)], dtype="str") for count in (parts, customers))
    history = {"date": pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(0, 1095, lines), "D")}
    for column, names, spread in (("part", part, 1.8), ("customer", customer, 1.0)):
        weight = rng.lognormal(0, spread, len(names))
        history[column] = names.take(rng.choice(len(names), lines, p=weight / weight.sum()))
    history["quantity"] = np.where(rng.random(lines) < 0.02, -1, rng.geometric(0.6, lines))
    return sparewise.Case(
        parts={"part": part, "price": rng.lognormal(4, 1.5, parts), "lead_time_days": 30},
        customers={"customer": customer, "warehouse": [f"W{n % WAREHOUSES}" for n in range(customers)]},
        history=history,
        stock={"part": part.repeat(WAREHOUSES), "warehouse": [f"W{n}" for n in range(WAREHOUSES)] * parts, "level": 3},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in (("lines", 5_000_000), ("parts", 50_000), ("customers", 400)):
        parser.add_argument(f"--{name}", type=int, default=default)
    case = made_up(**vars(parser.parse_args()))
    steps = {
        "estimate": lambda: f"{len(with_estimates(case)[0].demand):,} demand rows",
        "describe": lambda: f"{len(describe(case))} sentences",
        "replay": lambda: f"{sparewise.replay(case).lines:,} lines",
    }
    for name, step in steps.items():
        start, outcome = time.process_time(), step()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"{name:9}{time.process_time() - start:6.1f} CPU s, peak so far {peak:.1f} GB: {outcome}", flush=True)


if __name__ == "__main__":
    main()
