"""How long a plan's files take to write, how large they are, and how fast the web app's pages answer.

    python benchmarks/output.py [CASE]

Without a case it plans 50 made-up parts and repeats them, which gives a plan of 50,000 parts in 14 warehouses at once.
The pages are asked in this process, so their times leave out only the network. The first request loads the levels.
"""

import argparse
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from fastapi.testclient import TestClient

import sparewise
from sparewise.web.app import make_app
from sparewise.web.questions import PlanQuestion
from sparewise.web.records import CaseRecord, Inputs, RunRecord
from sparewise.web.worker import keep
from sparewise.web.workspace import Workspace

QUERIES = ("", "", "?sort=part&descending=false", "?sort=level&offset=300000", "?search=1", "?search=123&sort=price")


@contextmanager
def timed(label):
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    print(f"{label:<44}{time.perf_counter() - wall:7.2f} s{time.process_time() - cpu:7.2f} s of CPU")


def repeated_plan(copies=1000, parts=50, sites=14):
    """It has today's levels and actions too, so that three sheets are as long as they get."""
    draw, names = np.random.default_rng(0), [f"Site {n}" for n in range(sites)]
    points = pd.MultiIndex.from_product([[f"P{n}" for n in range(parts)], names], names=["part", "warehouse"])
    points, held = points.to_frame(index=False), draw.integers(0, 6, len(points))
    case = sparewise.Case(
        parts={"part": points.part.unique(), "price": draw.lognormal(4, 1, parts), "lead_time_days": 30},
        demand=points.assign(orders_per_year=draw.uniform(2, 20, len(points))),
        stock=points.assign(level=held, on_hand=held),
    )
    plan = sparewise.plan(case, fill_rate=0.95)

    def repeated(table):
        rows = table.iloc[np.tile(np.arange(len(table)), copies)].reset_index(drop=True)
        return rows.assign(part=rows.part + "-" + (rows.index // len(table)).astype("str"))

    # Amounts that all differ are slower to spell and to pack.
    def varied(table, *columns):
        return table.assign(**{name: table[name] * draw.uniform(0.9, 1.1, len(table)) for name in columns})

    many = varied(repeated(case.parts), "price").assign(description=lambda table: "Spare part " + table.part)
    return replace(
        plan,
        case=plan.case.replace(parts=many, demand=repeated(case.demand), stock=None),
        levels=repeated(plan.levels),
        parts=varied(repeated(plan.parts), "investment", "lines_per_year"),
        actions=varied(repeated(plan.actions), "value", "gain", "gain_per_money"),
        today=replace(plan.today, levels=repeated(plan.today.levels)),
    )


def measure(plan, folder):
    actions = 0 if plan.actions is None else len(plan.actions)
    print(f"{len(plan.parts):,} parts, {len(plan.levels):,} levels, {actions:,} actions")
    with timed("write"):
        files = sparewise.write(plan, folder / "out")
    for file in files:
        print(f"  {file.name:<42}{file.stat().st_size / 1e6:7.2f} MB")
    with closing(Workspace(folder / "workspace")) as workspace:
        case = workspace.save_case(CaseRecord(name="Benchmark", inputs=Inputs(revision="0", files=[])))
        run = RunRecord(case=case.id, number=1, question=PlanQuestion(), inputs=case.inputs, state="done")
        run.outcome = keep(plan, workspace.result(run), "")
        workspace.save_run(run)
        with TestClient(make_app(workspace, None, 1), base_url="http://localhost") as client:
            client.get(f"/runs/{run.id}").raise_for_status()
            for query in QUERIES:
                with timed(f"levels page {query}"):
                    client.get(f"/runs/{run.id}/levels{query}").raise_for_status()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", type=Path, nargs="?")
    case = parser.parse_args().case
    plan = sparewise.plan(sparewise.read_case(case)) if case else repeated_plan()
    with tempfile.TemporaryDirectory() as folder:
        measure(plan, Path(folder))


if __name__ == "__main__":
    main()
