"""Plans on the approximation, measures the truth, corrects the aims for the difference, and plans again."""

import logging
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sparewise.evaluation.kernels.compiling import Array
from sparewise.evaluation.results import EXACT_SLACK, Totals
from sparewise.planning import shard as steps
from sparewise.planning.fleet import Fleet
from sparewise.planning.goals import Goals
from sparewise.planning.shard import Response
from sparewise.planning.verifying import Verifier

log = logging.getLogger("sparewise")

_EFFORTS = (0.06, 0.3, 1.0)
"""The share of a full simulation in each round that plans anew. Later rounds only adjust."""
_MOST_ROUNDS = 24
_ERROR = 0.27
"""The standard error to aim at, as a share of the slack that a simulated figure has."""


class Method(Protocol):
    """`prices` are per unit of approximate usage. A promise is `stuck` if the last proposal could not meet its aim."""

    prices: Array
    stuck: Array

    def propose(self, aims: Array, anew: bool) -> Response: ...

    def forget(self, promises: Array) -> None: ...


@dataclass(frozen=True)
class Round:
    """A proposal by the approximation, its true `totals`, and the true `usage` above the floor."""

    response: Response
    totals: Totals
    usage: Array

    @property
    def cost(self) -> float:
        return float(self.totals.costs.sum()) + self.response.capital


class Corrector:
    """`ratio` is each promise's true usage over its approximate usage, as last seen."""

    def __init__(self, fleet: Fleet, method: Method, verifier: Verifier) -> None:
        self.fleet, self.method, self.verifier = fleet, method, verifier
        self.is_local = fleet.model.promises.is_local.to_numpy()
        self.ratio, self.margin = np.ones(len(self.is_local)), np.zeros(len(self.is_local))
        self.warm = False

    def settle(self, goals: Goals) -> Round:
        """Leaves the fleet at the cheapest levels found that keep the promises with a margin for noise."""
        workers, best, aims = self.fleet.workers, None, self.aims(goals)
        # After an earlier plan the ratios are known well enough to skip the roughest round.
        stage, self.warm = int(self.warm), True
        for number in range(1, _MOST_ROUNDS + 1):
            workers.begin(f"Round {number}: choosing levels")
            response = self.method.propose(aims, stage < len(_EFFORTS))
            workers.begin(f"Round {number}: checking the promises")
            effort = _EFFORTS[min(stage, len(_EFFORTS) - 1)]
            now = self.measure(goals, response, effort)
            precise, error = effort == 1 or now.totals.exact, np.sqrt(now.totals.variance)
            beyond = now.usage - (0 if precise else 4 * error) > goals.allowed + EXACT_SLACK * goals.weight
            if (hopeless := self.method.stuck & beyond).any():
                goals.give_up(hopeless, now.usage)
                self.method.forget(hopeless)
                aims, best, stage = self.aims(goals), None, min(stage, 1)
                continue
            self.margin[self.method.stuck] = 0
            passed = self.passed(goals, now)
            log.debug(
                "round %d: cost %.1f, %d promises passed, %d lines", number, now.cost, passed.sum(), now.totals.lines
            )
            if precise and not passed.any() and (best is None or now.cost < best.cost):
                best = now
                self.fleet.everyone(steps.keep)
            earlier, aims = aims, self._next_aims(goals, now, aims, passed, stage - len(_EFFORTS))
            if best is not None and (stage > len(_EFFORTS) or self._settled(now, earlier, aims)):
                break
            stage += 1
        if best is None or best is now:
            return now
        self.fleet.everyone(steps.go_back)
        return best

    def measure(self, goals: Goals, response: Response, effort: float = 1.0, fresh: bool = False) -> Round:
        """A promise that is far from its limit needs less precision."""
        distance = np.abs(goals.allowed - self.ratio * response.usage)
        errors = np.maximum(
            np.minimum(_ERROR * goals.slack, 0.03 * goals.allowed), np.minimum(distance / 6, 4 * goals.slack)
        )
        totals = self.verifier.run(np.maximum(errors, 0.05 * goals.slack), effort, fresh)
        error = np.sqrt(totals.variance * effort)
        self.margin = 0.4 * error + np.maximum(np.where(self.is_local, 3.2, 2.6) * error - 0.85 * goals.slack, 0)
        return Round(response, totals, totals.usage - goals.floor)

    def passed(self, goals: Goals, now: Round) -> Array:
        return now.usage + self.margin > goals.allowed + 0.5 * EXACT_SLACK * goals.weight

    def aims(self, goals: Goals, margin: bool = True) -> Array:
        return np.maximum(goals.allowed - margin * self.margin, 0.3 * goals.allowed) / self.ratio

    def _next_aims(self, goals: Goals, now: Round, aims: Array, passed: Array, late: int) -> Array:
        """In `late` rounds no aim is eased, and a passed promise is pressed ever harder, so that the rounds end."""
        guide, error = np.maximum(now.response.usage, 0), np.sqrt(now.totals.variance)
        little = error + 1e-3 * goals.allowed + 1e-300
        self.ratio = np.clip((np.maximum(now.usage, 0) + little) / (guide + little), 0.05, 200)
        wanted = self.aims(goals)
        if late >= 0:
            wanted = np.minimum(wanted - passed * (0.3 * error + 0.002 * late**2 * goals.allowed) / self.ratio, aims)
        wanted = np.where(passed, np.minimum(wanted, guide * (1 - 1e-6)), wanted)
        return np.maximum(wanted, 1e-3 * goals.allowed / self.ratio)

    def _settled(self, now: Round, earlier: Array, aims: Array) -> bool:
        """Whether the new aims are worth no other round."""
        eased = self.is_local & (aims > 1.01 * earlier) & (now.response.usage > 0)
        return not eased.any() and float(self.method.prices @ np.abs(aims - earlier)) <= 1e-4 * abs(now.cost)
