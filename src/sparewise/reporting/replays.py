"""The files of a replay."""

from sparewise._version import __version__
from sparewise.evaluation import Replay
from sparewise.reporting.files import Writer, csv_file, files_of, json_file
from sparewise.reporting.plans import FORMAT


@files_of.register
def _(result: Replay) -> dict[str, Writer]:
    summary = {
        "format": FORMAT,
        "version": __version__,
        "seed": result.seed,
        "method": "replay",
        "first_day": f"{result.first_day:%Y-%m-%d}",
        "last_day": f"{result.last_day:%Y-%m-%d}",
        "lines": result.lines,
        "without_delay": result.without_delay,
        "misses": {cause: int(count) for cause, count in result.misses.cause.value_counts().items()},
        "cost_per_year": result.cost_per_year,
        "costs": result.costs,
        "investment": result.investment,
        "targets_met": result.targets_met,
        "lower_bound": None,
        "bound_is_proved": False,
        "warnings": list(result.warnings),
    }
    return {
        "service.csv": csv_file(result.service),
        "months.csv": csv_file(result.months),
        "misses.csv": csv_file(result.misses),
        "summary.json": json_file(summary),
    }
