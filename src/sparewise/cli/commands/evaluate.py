"""`sparewise evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

import sparewise
from sparewise.cli import summary
from sparewise.cli.common import DEFAULT_OUT, CasePath, Column, Out, Seed, Set, Threads, app, load_case, pairs, working

_METHODS = (
    "auto (exact where that is cheap, else simulated), simulate, exact or approximate; or a paper's own: overflow, "
    "mains, two-echelon or substitution."
)


@app.command()
def evaluate(
    case: CasePath,
    levels: Annotated[Path | None, typer.Option(metavar="FILE", help="The default is the case's stock.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHODS)] = "auto",
    lines: Annotated[
        int | None, typer.Option(metavar="N", help="Lines to simulate. The default is 10 million.")
    ] = None,
    out: Out = DEFAULT_OUT,
    settings: Set = None,
    column: Column = None,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """Give the service and cost of given levels."""
    with working() as progress:
        loaded = load_case(case, settings, column)
        table = sparewise.read_table(levels, "stock", loaded, columns=pairs("--column", column)) if levels else None
        result = sparewise.evaluate(
            loaded, table, method=method, lines=lines, seed=seed, threads=threads, progress=progress
        )
        written = sparewise.write(result, out)
    summary.show_warnings(result.warnings)
    remarks = {"exact": "", "simulate": f"  ({result.simulated_lines:,} lines)"}
    print(f"Method         {result.method}{remarks.get(result.method, '  (an approximation)')}")
    summary.show_costs(result)
    summary.show_service(result.service)
    summary.show_written(written)
