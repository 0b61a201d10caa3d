"""Searches the subsets of some candidates for the cheapest of each size."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from math import comb

from sparewise.studies.networks import Choice

Score = tuple[float, float]
"""How far the promises are out of reach, and then the cost."""
Estimator = Callable[[list[Choice], Choice | None], list[Score]]
"""Scores choices that are all close to one that it has scored before, if there is one."""

ALL_UP_TO = 64
_TRIES_PER_CANDIDATE = 30
_RUNNERS_UP = 8


class Search:
    """Scores all choices where they are few. Else it drops candidates one by one, and then improves by exchanges."""

    def __init__(self, candidates: Sequence[str], counts: Sequence[int], estimate: Estimator) -> None:
        self.candidates, self.counts, self.estimate = candidates, counts, estimate
        self.scores: dict[Choice, Score] = {}
        self.most = max(_TRIES_PER_CANDIDATE * len(candidates), ALL_UP_TO)

    def run(self) -> None:
        everything = frozenset(self.candidates)
        self._score([everything], None)
        if sum(comb(len(self.candidates), count) for count in self.counts) <= ALL_UP_TO:
            for count in sorted(self.counts, reverse=True):
                near = self.best(count + 1) or everything
                self._score(map(frozenset, combinations(self.candidates, count)), near)
            return
        self._drop(everything)
        # The most promising count is searched first, and again whenever a neighbour has found it a better choice.
        searched: set[Choice] = set()
        while len(self.scores) < self.most:
            leaders = [choice for count in self.counts if (choice := self.best(count)) is not None]
            # The runners-up lead out of a choice that no single change improves.
            if not (
                leaders := [choice for choice in (*leaders, *self.ranked()[:_RUNNERS_UP]) if choice not in searched]
            ):
                return
            choice = min(leaders, key=self.scores.__getitem__)
            searched.add(choice)
            self._exchange(choice)

    def ranked(self, count: int | None = None) -> list[Choice]:
        """The choices of this size, or of any that was asked for, the best first."""
        counts = self.counts if count is None else [count]
        return sorted((choice for choice in self.scores if len(choice) in counts), key=self.scores.__getitem__)

    def best(self, count: int) -> Choice | None:
        return next(iter(self.ranked(count)), None)

    def _drop(self, choice: Choice) -> None:
        """Dropping a candidate seldom gets cheaper as others go, so only the three that did best are tried again."""
        harm: dict[str, Score] = {}
        while len(choice) > min(self.counts):
            fresh: list[str] = []
            while not fresh or min(harm, key=harm.__getitem__) not in fresh:
                names = sorted(set(harm) - set(fresh), key=lambda name: (harm[name], name))[:3] or sorted(choice)
                self._score([choice - {name} for name in names], choice)
                now, fresh = self.scores[choice], fresh + names
                for name in names:
                    shortfall, cost = self.scores[choice - {name}]
                    harm[name] = (shortfall - now[0], cost - now[1]) if now[1] < float("inf") else (shortfall, cost)
            dropped = min(harm, key=harm.__getitem__)
            choice = choice - {dropped}
            del harm[dropped]

    def _exchange(self, choice: Choice) -> None:
        """Tries one fewer, one more, and then exchanges: first of those that are missed least and wanted most.

        Only for the two best choices does it try them all.
        """
        inside, outside = sorted(choice), sorted(set(self.candidates) - choice)
        self._score([*(choice - {name} for name in inside), *(choice | {name} for name in outside)], choice)
        inside.sort(key=lambda name: self.scores[choice - {name}])
        outside.sort(key=lambda name: self.scores[choice | {name}])
        leader, leads = self.best(len(choice)), choice in self.ranked()[:2]
        for old in inside if leads else inside[:2]:
            self._score([choice - {old} | {new} for new in (outside if leads else outside[:3])], choice)
            if self.best(len(choice)) != leader or len(self.scores) >= self.most:
                return

    def _score(self, choices: Iterable[Choice], near: Choice | None) -> None:
        new = [choice for choice in choices if choice not in self.scores]
        self.scores |= zip(new, self.estimate(new, near), strict=True)
