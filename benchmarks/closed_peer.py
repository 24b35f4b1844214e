"""A closed twin under today's practice, as one would write it by hand in SimPy.

It uses none of housingsim's code, and is as lean as `twin_peers`: no process for each person or
unit, plain lists, and NumPy for the draw. Someone eligible is always waiting, so no unit is vacant.
"""

import math
import random
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import simpy
from twin_peers import stay


class Program(NamedTuple):
    """The first five fields are kinds of duration."""

    search: int
    failed_search: int
    tenancy: int
    comeback: int
    after_failure: int
    dropout_share: float
    turnaround_days: float
    failure_share: float


@dataclass
class Model:
    """The fitted numbers. Tables of people are by row, and hazards are step functions."""

    wait_steps: list
    leaving_rates: list
    housed_alone: list
    leavers_comeback: list
    returns_as: list
    programs: list
    steps: list
    rates: list
    totals: list
    factors: list

    def hazard_by(self, kind, days):
        step = bisect_right(self.steps, days) - 1
        return self.totals[kind][step] + self.rates[kind][step] * (days - self.steps[step])

    def days_left(self, kind, row, elapsed=0):
        reached = random.expovariate(self.factors[row][kind])
        if elapsed:
            reached += self.hazard_by(kind, elapsed)
        totals = self.totals[kind]
        step = bisect_right(totals, reached) - 1
        rate = self.rates[kind][step]
        return self.steps[step] + (reached - totals[step]) / rate - elapsed if rate else math.inf


class ClosedList:
    """One run. A person is a position in `people`, and takes a new one after a failed referral."""

    def __init__(self, model, make_list, horizon):
        self.model, self.horizon, self.env = model, horizon, simpy.Environment()
        self.waiting, self.step_ends = make_list(self.env), [*model.wait_steps[1:], math.inf]
        self.people, self.waits = [], []
        self.episodes = self.left = self.housed_alone = 0

    def run(self, events):
        """Events are (day, source, hold). A hold is None, or (resource, day referred or None)."""
        self.env.process(self.arrivals(events))
        self.env.run(self.horizon)
        return self

    def arrivals(self, events):
        env, rows = self.env, len(self.model.returns_as)
        for day, source, hold in events:
            if day > env.now:
                yield env.timeout(day - env.now)
            if source >= rows:
                self.offer(source - rows)
            elif hold is None:
                self.arrive(source, day)
            elif hold[1] is None:
                self.house(source, hold[0], 0, -day)
            else:
                self.refer(self.arrive(source, day), hold[0], -hold[1])

    def after(self, days, callback, value):
        if self.env.now + days < self.horizon:
            self.env.timeout(days, value).callbacks.append(callback)

    def arrive(self, row, since):
        self.episodes += 1
        days = stay(self.step_ends, self.model.leaving_rates[row], self.env.now - since)
        return self.join(row, since, days)

    def join(self, row, since, days):
        person = len(self.people)
        self.people.append((row, since))
        self.waiting.join(person, row, since)
        self.after(days, self.gives_up, person)
        return person

    def gives_up(self, event):
        if self.waiting.leave(event.value) is not None:
            self.leave(*self.people[event.value])

    def leave(self, row, since):
        model = self.model
        step = bisect_right(model.wait_steps, self.env.now - since) - 1
        housed = random.random() < model.housed_alone[row][step]
        self.left += 1
        self.housed_alone += housed
        self.after(model.days_left(model.leavers_comeback[housed], row), self.comes_back, row)

    def comes_back(self, event):
        self.arrive(self.model.returns_as[event.value], self.env.now)

    def comes_free(self, event):
        self.offer(event.value)

    def offer(self, resource):
        self.refer(self.waiting.choose(resource), resource)

    def refer(self, person, resource, elapsed=0):
        model, program = self.model, self.model.programs[resource]
        (row, since), share = self.people[person], program.failure_share
        self.waiting.leave(person)
        to_fail = model.factors[row][program.failed_search]
        to_succeed = model.factors[row][program.search]
        failing, succeeding = share * to_fail, (1 - share) * to_succeed
        if elapsed:
            failing *= math.exp(-to_fail * model.hazard_by(program.failed_search, elapsed))
            succeeding *= math.exp(-to_succeed * model.hazard_by(program.search, elapsed))
        if random.random() * (failing + succeeding) < failing:
            days = model.days_left(program.failed_search, row, elapsed)
            self.after(days, self.fails, (person, resource))
        elif (days := model.days_left(program.search, row, elapsed)) < self.horizon - self.env.now:
            self.waits.append(self.env.now + days - since)
            self.house(row, resource, days)

    def fails(self, event):
        person, resource = event.value
        (row, since), program = self.people[person], self.model.programs[resource]
        if random.random() < program.dropout_share:
            self.leave(row, since)
        else:
            self.join(row, since, self.model.days_left(program.after_failure, row))
        self.offer(resource)

    def house(self, row, resource, in_days, elapsed=0):
        model, program = self.model, self.model.programs[resource]
        days = in_days + model.days_left(program.tenancy, row, elapsed)
        self.after(days + program.turnaround_days, self.comes_free, resource)
        self.after(days + model.days_left(program.comeback, row), self.comes_back, row)
