"""Levels to service and cost: formulas, Markov chains, approximations and the simulator."""

from sparewise.evaluation.evaluating import evaluate
from sparewise.evaluation.replays.replaying import Replay, replay
from sparewise.evaluation.results import Evaluation, Result

__all__ = ["Evaluation", "Replay", "Result", "evaluate", "replay"]
