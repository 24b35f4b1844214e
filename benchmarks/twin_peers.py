"""A twin's list as one would write it by hand in SimPy, and in Ciw. Neither uses housingsim's code.

Both are as lean as we could make them: no process for each person, a heap where the order allows
one, and NumPy where it does not. They leave out vacant units, since the list is never empty.
"""

import heapq
import math
import random
from collections import OrderedDict

import numpy as np
import simpy


def stay(steps, rates, waited):
    """How much longer someone stays, with a daily hazard for each step of time waited."""
    budget, reached = random.expovariate(1), waited
    for end, rate in zip(steps, rates, strict=True):
        if end > reached:
            if budget < rate * (end - reached):
                return reached - waited + budget / rate
            budget, reached = budget - rate * (end - reached), end
    return math.inf


class LongestWait:
    def __init__(self, env):
        self.waiting = OrderedDict()

    def join(self, person, row, since):
        self.waiting[person] = since

    def leave(self, person):
        return self.waiting.pop(person, None)

    def choose(self, resource):
        return next(iter(self.waiting), None)


class TiersAndPoints:
    """For each resource, some rows go first once they have waited `days`. Then the score counts."""

    def __init__(self, env, scores, favoured, days):
        self.env, self.scores, self.favoured, self.days = env, scores, favoured, days
        self.waiting, self.heaps, self.due = {}, [[] for _ in favoured], [[] for _ in favoured]

    def join(self, person, row, since):
        self.waiting[person], rank = since, -self.scores[row]
        for heap, due, favoured in zip(self.heaps, self.due, self.favoured, strict=True):
            heapq.heappush(heap, (1, rank, person))
            if favoured[row]:
                heapq.heappush(due, (since + self.days, rank, person))

    def leave(self, person):
        return self.waiting.pop(person, None)

    def choose(self, resource):
        heap, due = self.heaps[resource], self.due[resource]
        while due and due[0][0] <= self.env.now:
            _, rank, person = heapq.heappop(due)
            if person in self.waiting:
                heapq.heappush(heap, (0, rank, person))
        while heap:
            if (person := heapq.heappop(heap)[2]) in self.waiting:
                return person
        return None


class Practice:
    """For each resource: points by row, a curve of points by days waited, and a share by lot.

    A row with -inf points is not eligible.
    """

    def __init__(self, env, points, curves, lottery_shares, most):
        self.env, self.points, self.curves, self.shares = env, points, curves, lottery_shares
        self.people, self.place = [], {}
        self.rows, self.since = np.empty(most, int), np.empty(most)

    def join(self, person, row, since):
        at = self.place[person] = len(self.people)
        self.rows[at], self.since[at] = row, since
        self.people.append(person)

    def leave(self, person):
        if (at := self.place.pop(person, None)) is None:
            return None
        since, moved = self.since[at], self.people.pop()
        if at < (last := len(self.people)):
            self.people[at], self.place[moved] = moved, at
            self.rows[at], self.since[at] = self.rows[last], self.since[last]
        return since

    def choose(self, resource):
        if not (size := len(self.people)):
            return None
        if random.random() < self.shares[resource]:
            while True:
                at = random.randrange(size)
                if self.points[resource][self.rows[at]] > -math.inf:
                    return self.people[at]
        points = np.interp(self.env.now - self.since[:size], *self.curves[resource])
        sums = np.exp(points + self.points[resource][self.rows[:size]]).cumsum()
        return self.people[sums.searchsorted(random.random() * sums[-1])]


def simpy_list(make_list, steps, rates, events, horizon):
    """Run (day, source) events. Return the waits of those placed, and how many left."""
    env, waits, left, rows = simpy.Environment(), [], [], len(rates)
    waiting = make_list(env)

    def gives_up(event):
        if (since := waiting.leave(event.value)) is not None:
            left.append(env.now - since)

    def arrivals():
        for person, (day, source) in enumerate(events):
            if day > env.now:
                yield env.timeout(day - env.now)
            if source < rows:
                waiting.join(person, source, day)
                days = stay(steps, rates[source], env.now - day)
                env.timeout(days, person).callbacks.append(gives_up)
            elif (chosen := waiting.choose(source - rows)) is not None:
                waits.append(day - waiting.leave(chosen))

    env.process(arrivals())
    env.run(horizon)
    return waits, len(left)


def ciw_list(steps, rates, arrival_rate, unit_rate, horizon):
    """Longest wait first, as one server whose services begin as units come. It starts empty.

    Return the waits of those placed in the last year.
    """
    import ciw

    class Patience(ciw.dists.Distribution):
        def sample(self, t=None, ind=None):
            return stay(steps, random.choice(rates), 0)

    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(arrival_rate)],
            service_distributions=[ciw.dists.Exponential(unit_rate)],
            number_of_servers=[1],
            reneging_time_distributions=[Patience()],
        )
    )
    simulation.simulate_until_max_time(horizon)
    served = simulation.get_all_records(only=["service"])
    return [each.waiting_time for each in served if each.service_start_date > horizon - 365]
