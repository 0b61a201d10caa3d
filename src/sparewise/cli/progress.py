"""Shows what long work is doing: a live line on a terminal, else a plain line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

_QUIET_SECONDS = 5


@contextmanager
def show_progress() -> Iterator[Callable[[str, float | None], None]]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _plain_lines()
        return
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True) as live:
        # The total is out of reach, so that a finished step does not stop the clock.
        task = live.add_task("", total=1.001)
        yield lambda stage, done: live.update(task, description=stage, completed=done or 0)


def _plain_lines() -> Callable[[str, float | None], None]:
    shown, last = "", time.monotonic()

    def show(stage: str, done: float | None) -> None:
        nonlocal shown, last
        if stage != shown and (stage.startswith("Compiling") or time.monotonic() > last + _QUIET_SECONDS):
            shown, last = stage, time.monotonic()
            print(f"{stage} ...", file=sys.stderr, flush=True)

    return show
