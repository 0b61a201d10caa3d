"""The model's rules of serving and resupply, as moves between the states of a Markov chain."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from scipy.special import bdtrc

from sparewise.evaluation.chains.network import Network

LINE = -1
"""Who waits in a queue, if it is not a child."""
ORDERED, CROSSED, RELEASED = range(3)
EVENTS = 3

Pairs = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False, slots=True)
class Shelf:
    """The state of one stock point. There is one object for each, so that states hash and compare quickly.

    `queue` has (who, quantity), head first. `coming` has the orders on their last leg, as (quantity, how many); where
    cross-replenishment cancels the latest, they are in the order of placing. `free` is what a new line can get.
    """

    on_hand: int
    queue: Pairs
    coming: Pairs
    free: int
    lines: int
    position: int


State = tuple[Shelf, ...]
Outcome = tuple[float, list[Shelf], list[int]]
"""A chance or a rate, the shelves after a move, and what happened in it: `EVENTS * point + event` for each event."""


class Moves:
    def __init__(self, network: Network) -> None:
        self.points = network.points
        self.instant = [at for at, point in enumerate(self.points) if point.lead_years == 0]
        self.shelf = cache(_new_shelf)
        # The same shelves recur in many states.
        self.asked, self.sent, self.restocked = cache(self._asked), cache(self._sent), cache(self._restocked)
        self.start: State = tuple(self.shelf(point.level, (), ()) for point in self.points)

    def after_line(self, state: State, at: int, quantity: int) -> list[Outcome]:
        """A line is served or queued at point `at`, and its order passes up the parents."""
        shelves, events, who = list(state), [], LINE
        while at >= 0:
            point = self.points[at]
            shelves[at], served = self.asked(shelves[at], who, quantity)
            if served and who != LINE:
                shelves[who] = self.sent(shelves[who], quantity, False)
            if point.is_fed:
                quantity = point.level - shelves[at].position
            if quantity > 0:
                events.append(EVENTS * at + ORDERED)
                if point.parent < 0:
                    shelves[at] = self.sent(shelves[at], quantity, point.is_fed)
            who, at = at, point.parent
        return self._at_rest((1.0, shelves, events))

    def deliveries(self, state: State) -> Iterator[Outcome]:
        """Each open order arrives at the rate of its last leg."""
        for at, shelf in enumerate(state):
            for run, (_, count) in enumerate(shelf.coming):
                for outcome in self._deliver((count / self.points[at].lead_years, list(state), []), at, run):
                    yield from self._at_rest(outcome)

    def _at_rest(self, outcome: Outcome) -> list[Outcome]:
        """Legs that take no time are over within the same move."""
        if not self.instant:
            return [outcome]
        pending, done = [outcome], []
        while pending:
            outcome = pending.pop()
            due = [at for at in self.instant if outcome[1][at].coming]
            if due:
                pending += self._deliver(outcome, due[0], 0)
            else:
                done.append(outcome)
        return done

    def _deliver(self, outcome: Outcome, at: int, run: int) -> list[Outcome]:
        """One outcome for each number of the order's pieces that go to the substitute."""
        weight, shelves, events = outcome
        point, pieces = self.points[at], shelves[at].coming[run][0]
        if point.cross_to < 0:
            self._restock(shelves, events, at, pieces, run)
            return [outcome]
        outcomes, target, at_least = [], point.cross_to, 1.0
        shelves[at] = self.shelf(shelves[at].on_hand, shelves[at].queue, _without(shelves[at].coming, run))
        for crossed in range(pieces + 1):
            has_room = shelves[target].on_hand < point.level + self.points[target].level
            more = float(bdtrc(crossed, pieces, point.cross_share)) if has_room else 0.0
            if at_least > more:
                outcomes.append((weight * (at_least - more), shelves.copy(), events.copy()))
                self._restock(*outcomes[-1][1:], at, pieces - crossed, None)
            if more == 0:
                break
            at_least = more
            shelves[target] = self._cancelled(shelves[target])
            self._restock(shelves, events, target, 1, None)
            shelves[at] = self.sent(shelves[at], 1, point.is_fed)
            events += [EVENTS * at + ORDERED, EVENTS * at + CROSSED]
        return outcomes

    def _restock(self, shelves: list[Shelf], events: list[int], at: int, pieces: int, run: int | None) -> None:
        shelves[at], released = self.restocked(shelves[at], pieces, run)
        for who, quantity in released:
            events.append(EVENTS * at + RELEASED)
            if who != LINE:
                shelves[who] = self.sent(shelves[who], quantity, False)

    def _asked(self, shelf: Shelf, who: int, quantity: int) -> tuple[Shelf, bool]:
        if quantity <= shelf.free:
            return self.shelf(shelf.on_hand - quantity, (), shelf.coming), True
        return self.shelf(shelf.on_hand, (*shelf.queue, (who, quantity)), shelf.coming), False

    def _sent(self, shelf: Shelf, quantity: int, in_order: bool) -> Shelf:
        coming = (*shelf.coming, (quantity, 1))
        return self.shelf(shelf.on_hand, shelf.queue, _merged(coming if in_order else tuple(sorted(coming))))

    def _restocked(self, shelf: Shelf, pieces: int, run: int | None) -> tuple[Shelf, Pairs]:
        """The shelf once pieces have arrived, closing an order of this run, and the entries that leave its queue."""
        on_hand, head = shelf.on_hand + pieces, 0
        while head < len(shelf.queue) and shelf.queue[head][1] <= on_hand:
            on_hand, head = on_hand - shelf.queue[head][1], head + 1
        coming = shelf.coming if run is None else _without(shelf.coming, run)
        return self.shelf(on_hand, shelf.queue[head:], coming), shelf.queue[:head]

    def _cancelled(self, shelf: Shelf) -> Shelf:
        """The shelf with one piece fewer in its latest open order."""
        if not shelf.coming:
            return shelf
        left = shelf.coming[-1][0] - 1
        shelf = self.shelf(shelf.on_hand, shelf.queue, _without(shelf.coming, len(shelf.coming) - 1))
        return self.sent(shelf, left, True) if left else shelf


def _new_shelf(on_hand: int, queue: Pairs, coming: Pairs) -> Shelf:
    position = on_hand + sum(quantity * count for quantity, count in coming) - sum(quantity for _, quantity in queue)
    return Shelf(on_hand, queue, coming, 0 if queue else on_hand, sum(who == LINE for who, _ in queue), position)


def _without(runs: Pairs, run: int) -> Pairs:
    quantity, count = runs[run]
    return _merged((*runs[:run], (quantity, count - 1), *runs[run + 1 :]))


def _merged(runs: Pairs) -> Pairs:
    merged: list[tuple[int, int]] = []
    for quantity, count in runs:
        if merged and merged[-1][0] == quantity:
            count += merged.pop()[1]
        if count:
            merged.append((quantity, count))
    return tuple(merged)
