"""`sparewise plan` and `sparewise demo`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import sparewise
from sparewise.cli import summary
from sparewise.cli.common import (
    DEFAULT_OUT,
    UNKEPT,
    CasePath,
    Column,
    Out,
    Seed,
    Set,
    Threads,
    app,
    load_case,
    pairs,
    tell,
    working,
)

_MOST_UNKEPT = 20


@app.command()
def plan(
    case: CasePath,
    method: Annotated[str, typer.Option(metavar="best|greedy", help="greedy is the papers' baseline.")] = "best",
    fill_rate: Annotated[float | None, typer.Option(metavar="X", help="One promise in place of the targets.")] = None,
    within_hours: Annotated[float | None, typer.Option(metavar="H", help="That promise's time window.")] = None,
    lines: Annotated[int | None, typer.Option(metavar="N", help="The most lines for one simulation.")] = None,
    out: Out = DEFAULT_OUT,
    settings: Set = None,
    column: Column = None,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """Find the cheapest levels that keep the promises."""
    with working() as progress:
        result = sparewise.plan(
            load_case(case, settings, column),
            method=method,
            fill_rate=fill_rate,
            within_hours=within_hours,
            lines=lines,
            seed=seed,
            threads=threads,
            progress=progress,
        )
        progress("Writing", None)
        written = sparewise.write(result, out)
    _show(result, written)


@app.command()
def demo(out: Out = DEFAULT_OUT, settings: Set = None, seed: Seed = 0, threads: Threads = None) -> None:
    """Plan the built-in example: a firm that services bottling lines."""
    with working() as progress:
        case = sparewise.example_case().replace(settings=pairs("--set", settings))
        result = sparewise.plan(case, seed=seed, threads=threads, progress=progress)
        written = sparewise.write(result, out)
    _show(result, written)


def _show(result: sparewise.Plan, written: list[Path]) -> None:
    summary.show_warnings(result.warnings)
    summary.show_costs(result)
    if result.lower_bound is not None:
        print(f"Lower bound    {result.lower_bound:,.0f}  ({'proved' if result.bound_is_proved else 'estimated'})")
    summary.show_service(result.service)
    summary.show_written(written)
    for row in result.unkept.head(_MOST_UNKEPT).itertuples():
        best, required = summary.figure(row, row.best), summary.figure(row, row.required)
        tell(f"Cannot keep '{summary.promise_name(row)}': {row.reason}. It can reach {best} at best, not {required}.")
    if len(result.unkept) > _MOST_UNKEPT:
        tell(f"Cannot keep {len(result.unkept) - _MOST_UNKEPT:,} more promises: see summary.json.")
    if not result.targets_met:
        raise typer.Exit(UNKEPT)
