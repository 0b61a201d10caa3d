"""`sparewise replay`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import sparewise
from sparewise.cli import summary
from sparewise.cli.common import DEFAULT_OUT, CasePath, Column, Out, Seed, Set, Threads, app, load_case, pairs, working

_MOST_RECORDED = 8


@app.command()
def replay(
    case: CasePath,
    levels: Annotated[Path | None, typer.Option(metavar="FILE", help="The default is the case's stock.")] = None,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Lines to count. The case's own history then only warms up.")
    ] = None,
    fill_rate: Annotated[float | None, typer.Option(metavar="X", help="One promise in place of the targets.")] = None,
    within_hours: Annotated[float | None, typer.Option(metavar="H", help="That promise's time window.")] = None,
    out: Out = DEFAULT_OUT,
    settings: Set = None,
    column: Column = None,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """Run real order lines against given levels."""
    with working() as progress:
        loaded, headers = load_case(case, settings, column), pairs("--column", column)
        result = sparewise.replay(
            loaded,
            sparewise.read_table(levels, "stock", loaded, columns=headers) if levels else None,
            sparewise.read_table(history, "history", loaded, columns=headers) if history else None,
            fill_rate=fill_rate,
            within_hours=within_hours,
            seed=seed,
            threads=threads,
            progress=progress,
        )
        written = sparewise.write(result, out)
    summary.show_warnings(result.warnings)
    _show(result)
    summary.show_written(written)


def _show(result: sparewise.Replay) -> None:
    causes = ", ".join(f"{count:,} {cause}" for cause, count in result.misses.cause.value_counts().items())
    print(f"Lines          {result.lines:,}  ({result.first_day:%Y-%m-%d} to {result.last_day:%Y-%m-%d})")
    print(f"Without delay  {result.without_delay:.2%}")
    print(f"Missed         {len(result.misses):,}" + (f"  ({causes})" if causes else ""))
    print(f"Investment     {result.investment:,.0f}")
    summary.show_service(result.service)
    if "recorded" in result.service:
        busiest = result.service.dropna(subset="recorded").nlargest(_MOST_RECORDED, "counted").sort_index()
        rows = [
            (summary.promise_name(row), summary.figure(row, row.achieved), summary.figure(row, row.recorded))
            for row in busiest.itertuples()
        ]
        print()
        summary.show_table(("Promise", "Replayed", "Really given"), rows)
