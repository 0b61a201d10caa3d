"""The files of a plan and of an evaluation."""

from typing import Any

from sparewise._version import __version__
from sparewise.evaluation import Evaluation, Result
from sparewise.planning import Plan
from sparewise.reporting.files import Writer, csv_file, files_of, json_file

FORMAT = 1


def summary_of(result: Result) -> dict[str, Any]:
    """What summary.json holds."""
    planned = result if isinstance(result, Plan) else None
    return {
        "format": FORMAT,
        "version": __version__,
        "seed": result.seed,
        "method": result.method,
        "cost_per_year": result.cost_per_year,
        "cost_half_width": result.cost_half_width,
        "costs": result.costs,
        "investment": result.investment,
        "targets_met": result.targets_met,
        "lower_bound": planned.lower_bound if planned else None,
        "bound_is_proved": planned.bound_is_proved if planned else False,
        "simulated_lines": result.simulated_lines,
        "warnings": list(result.warnings),
    }


@files_of.register
def _(result: Evaluation) -> dict[str, Writer]:
    return {
        "service.csv": csv_file(result.service),
        "flows.csv": csv_file(result.flows),
        "summary.json": json_file(summary_of(result)),
    }


@files_of.register
def _(result: Plan) -> dict[str, Writer]:
    unkept = result.unkept.astype(object).where(result.unkept.notna(), None).to_dict("records")
    return {
        "levels.csv": csv_file(result.levels),
        "service.csv": csv_file(result.service),
        "summary.json": json_file(summary_of(result) | {"unkept": unkept}),
    }
