"""Do plans from history keep their promise on lines that they have not seen?

    python benchmarks/backtest.py CASE --later FILE   plans on the case's history, and replays FILE
    python benchmarks/backtest.py CASE                plans on 60% and 80% of the history, and replays the next 20%

Each plan promises one fill rate over all lines. Times are of one whole plan, self-test included.
"""

import argparse
import time

import pandas as pd

import sparewise
from sparewise.demand.span import history_span

FILL_RATES = (0.80, 0.90, 0.95, 0.98)
ORIGINS, AHEAD = (0.6, 0.8), 0.2


def backtest(case: sparewise.Case, later: pd.DataFrame, fill_rates: tuple[float, ...] = FILL_RATES) -> pd.DataFrame:
    rows = []
    for fill_rate in fill_rates:
        wall, cpu = time.perf_counter(), time.process_time()
        plan = sparewise.plan(case, fill_rate=fill_rate)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        served = sparewise.replay(plan.case, plan.levels, later).without_delay
        rows.append((fill_rate, served, plan.investment, plan.service.miss_factor[0], wall, cpu))
    return pd.DataFrame(rows, columns=["promised", "served", "investment", "miss_factor", "seconds", "cpu_seconds"])


def cut(case: sparewise.Case, origin: float, ahead: float) -> tuple[sparewise.Case, pd.DataFrame]:
    """The case as it was at `origin`, a share of its history, and the rows of the share `ahead` of that."""
    history, span = case.history, history_span(case.history, case.settings)
    earlier, rest = span.split(origin)
    later = rest if origin + ahead > 0.999 else rest.split(ahead / (1 - origin))[0]
    days = {"history_from": earlier.first.date(), "history_to": earlier.last.date()}
    return case.replace(history=history[earlier.holds(history.date)], settings=days), history[later.holds(history.date)]


def show(table: pd.DataFrame) -> None:
    formats = {"served": "{:.1%}".format, "promised": "{:.0%}".format, "investment": "{:,.0f}".format}
    print(table.to_string(index=False, formatters=formats, float_format="{:.2f}".format), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--later", metavar="FILE")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    arguments = parser.parse_args()
    case = sparewise.read_case(arguments.case, settings=dict(pair.split("=", 1) for pair in arguments.set))
    if arguments.later:
        show(backtest(case, sparewise.read_table(arguments.later, "history", case)))
    else:
        show(pd.concat([backtest(*cut(case, origin, AHEAD)).assign(origin=origin) for origin in ORIGINS]))


if __name__ == "__main__":
    main()
