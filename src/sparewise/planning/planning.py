"""`plan`: from a case to the cheapest levels that keep its promises."""

from sparewise.case import Case
from sparewise.evaluation.promises import with_promise
from sparewise.evaluation.workers import Progress, start_workers
from sparewise.planning.planner import Options
from sparewise.planning.results import Plan
from sparewise.planning.session import Session


def plan(
    case: Case,
    *,
    method: str = "best",
    fill_rate: float | None = None,
    within_hours: float | None = None,
    lines: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The cheapest levels that keep every promise. Where some cannot be kept, see the result's `unkept`.

    `fill_rate` replaces the case's targets by one promise over all lines, without delay or `within_hours`. `lines`
    caps each simulation: fewer are faster, but the plan then keeps a wider margin for noise.
    """
    with start_workers(threads, progress) as workers:
        promised, notes = with_promise(case, fill_rate, within_hours)
        return Session(promised, workers, Options(method, seed, lines), notes).solve()
