"""The model written out in plain Python, as a twin for the compiled simulator. It shares no code with it."""

import heapq
import itertools
import random
from collections import Counter, defaultdict, deque
from math import isnan


def given(*values):
    return next(value for value in values if not isnan(value))


class Twin:
    """Runs a case's `stock`. Time is in days."""

    def __init__(self, case, seed):
        self.case, self.settings, self.random = case, case.settings, random.Random(seed)
        self.parts = {row.part: row for row in case.parts.itertuples()}
        self.sites = {row.warehouse: row for row in case.warehouses.itertuples()}
        self.customers = {row.customer: row for row in case.customers.itertuples()}
        self.lanes = defaultdict(list)
        for lane in sorted(case.lanes.itertuples(), key=lambda lane: lane.rank):
            self.lanes[lane.customer].append(lane)
        self.level = Counter({(row.part, row.warehouse): int(row.level) for row in case.stock.itertuples()})
        self.hold = Counter({(row.part, row.warehouse): int(row.hold_back) for row in case.stock.itertuples()})
        self.on_hand, self.on_order, self.queues = Counter(self.level), Counter(), defaultdict(deque)
        self.deliveries, self.ids, self.now = [], itertools.count(), 0.0
        self.costs, self.waits = Counter(), []

    def run(self, years):
        """Returns the cost per year by kind, and (part, customer, quantity, hours waited) for each line."""
        rows, sizes = list(self.case.demand.itertuples()), defaultdict(dict)
        for row in self.case.order_sizes.itertuples():
            sizes[row.part][int(row.quantity)] = row.share
        rates = [row.orders_per_year for row in rows]
        while self.now < 365 * years:
            time = self.now + self.random.expovariate(sum(rates) / 365)
            while self.deliveries and self.deliveries[0][0] <= time:
                due, _, point, pieces = heapq.heappop(self.deliveries)
                self.pass_time(due)
                self.arrive(point, pieces[0])
            self.pass_time(time)
            row = self.random.choices(rows, rates)[0]
            shares = sizes[row.part] or {1: 1}
            self.serve(row.part, row.customer, self.random.choices(list(shares), list(shares.values()))[0])
        return {kind: cost * 365 / self.now for kind, cost in self.costs.items()}, self.waits

    def position(self, point):
        return self.on_hand[point] + self.on_order[point] - sum(entry[0] for entry in self.queues[point])

    def pass_time(self, time):
        for point in self.level:
            part, site = self.parts[point[0]], self.sites[point[1]]
            pieces = self.on_hand[point] if self.settings.holding_basis == "on_hand" else self.position(point)
            yearly = given(site.holding_rate, self.settings.holding_rate) * part.price + part.storage_cost_per_year
            self.costs["holding"] += yearly * pieces * (time - self.now) / 365
        self.now = time

    def serve(self, name, customer, quantity):
        part, lanes, settings = self.parts[name], self.lanes[customer], self.settings
        kg = max(settings.min_weight_kg, quantity * part.weight_kg)
        for rank, group in itertools.groupby(lanes, lambda lane: lane.rank):
            group = list(group)
            for used in filter(None, (name, part.substitute)):
                guarded = used != name or rank != lanes[0].rank
                able = [
                    lane
                    for lane in group
                    if not self.queues[used, lane.warehouse]
                    and self.on_hand[used, lane.warehouse] - quantity >= guarded * self.hold[used, lane.warehouse]
                ]
                if able:
                    lane = self.random.choice(able)
                    self.on_hand[used, lane.warehouse] -= quantity
                    self.costs["shipping"] += lane.cost + lane.cost_per_kg * kg
                    self.costs["substitution"] += part.substitute_cost * (used != name)
                    self.done(name, customer, quantity, lane.hours)
                    return self.order((used, lane.warehouse))
        own = self.customers[customer]
        if settings.stockout == "backorder" and lanes:
            lane, since = lanes[0], self.now
            self.costs["shipping"] += lane.cost + lane.cost_per_kg * kg
            entry = (quantity, lambda: self.done(name, customer, quantity, 24 * (self.now - since) + lane.hours))
            self.queues[name, lane.warehouse].append(entry)
            return self.order((name, lane.warehouse))
        usual = given(own.emergency_cost, settings.emergency_cost) + settings.emergency_cost_per_kg * kg
        self.costs["emergency"] += given(part.emergency_cost, usual)
        return self.done(name, customer, quantity, given(own.emergency_hours, settings.emergency_hours))

    def done(self, part, customer, quantity, hours):
        self.waits.append((part, customer, quantity, hours))
        own = self.customers[customer].waiting_cost_per_hour
        self.costs["waiting"] += hours * given(own, self.settings.waiting_cost_per_hour)

    def order(self, point):
        quantity, site = self.level[point] - self.position(point), self.sites[point[1]]
        if quantity <= 0:
            return
        self.on_order[point] += quantity
        self.costs["resupply"] += site.resupply_cost
        if not site.supplied_by:
            self.send(point, quantity, self.parts[point[0]].lead_time_days + site.resupply_days)
            return
        parent = (point[0], site.supplied_by)
        self.queues[parent].append((quantity, lambda: self.send(point, quantity, site.resupply_days)))
        self.release(parent)
        self.order(parent)

    def send(self, point, quantity, days):
        if self.settings.lead_times == "exponential":
            days *= self.random.expovariate(1)
        heapq.heappush(self.deliveries, (self.now + days, next(self.ids), point, [quantity]))

    def release(self, point):
        while self.queues[point] and self.queues[point][0][0] <= self.on_hand[point]:
            quantity, then = self.queues[point].popleft()
            self.on_hand[point] -= quantity
            then()

    def arrive(self, point, quantity):
        part = self.parts[point[0]]
        other, crosses = (part.substitute, point[1]), 0 if self.sites[point[1]].supplied_by else part.cross_share
        for _ in range(quantity):
            self.on_order[point] -= 1
            if self.random.random() < crosses and self.on_hand[other] < self.level[point] + self.level[other]:
                self.on_hand[other] += 1
                if orders := [order for order in self.deliveries if order[2] == other and order[3][0]]:
                    max(orders, key=lambda order: order[1])[3][0] -= 1
                    self.on_order[other] -= 1
                self.costs["substitution"] -= part.substitute_cost
                self.release(other)
                self.order(point)
            else:
                self.on_hand[point] += 1
        self.release(point)
