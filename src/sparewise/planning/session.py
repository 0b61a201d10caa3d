"""One case, ready to be planned for several sets of required figures."""

from collections.abc import Sequence

from sparewise.case import Case
from sparewise.demand import with_estimates
from sparewise.evaluation.kernels.compiling import Array
from sparewise.evaluation.model import build_model
from sparewise.evaluation.workers import Workers
from sparewise.planning.planner import Options, Planner
from sparewise.planning.results import Plan


class Session:
    """Estimates the case's demand once. `notes` join the warnings of each plan."""

    def __init__(self, case: Case, workers: Workers, options: Options, notes: Sequence[str] = ()) -> None:
        workers.begin("Preparing")
        estimated, assumed = with_estimates(case)
        self.model = build_model(estimated)
        self.planner = Planner(self.model, workers, options)
        self.notes = (*case.warnings, *assumed, *notes)

    def solve(self, required: Array | None = None) -> Plan:
        """`required` has a figure for each row of `model.promises`, in place of the promise's own."""
        return self.planner.solve(required, notes=self.notes)
