"""How long a plan's files take to write, how large they are, and how fast the web app's pages answer.

    python benchmarks/output.py CASE [--method greedy] [--lines N]

The pages are asked in this process, so their times leave out only the network. The first request loads the levels.
"""

import argparse
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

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


def measure(plan, folder):
    print(f"{len(plan.parts):,} parts, {len(plan.levels):,} levels")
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
    parser.add_argument("case", type=Path)
    parser.add_argument("--method", default="best")
    parser.add_argument("--lines", type=int)
    options = parser.parse_args()
    plan = sparewise.plan(sparewise.read_case(options.case), method=options.method, lines=options.lines)
    with tempfile.TemporaryDirectory() as folder:
        measure(plan, Path(folder))


if __name__ == "__main__":
    main()
