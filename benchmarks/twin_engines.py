"""The compiled engine on the twins of two synthetic towns, one closed and one an open list: beside
hand-written SimPy and Ciw, and with a list a hundred times as long. Times are CPU seconds.

python benchmarks/twin_engines.py [PRACTICE]      Ciw comes with: pip install -e ".[benchmarks]"
"""

import random
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import closed_peer
import numpy as np
import twin_peers as peers

import housingsim as hs
from housingsim.episodes.table import LEFT, OWN_HOME, WAITING
from housingsim.scenarios.offers import Offer
from housingsim.sim.engines.system import System
from housingsim.sim.runs import run_list
from housingsim.synthetic.closed.export import closed_export
from housingsim.synthetic.closed.settings import ClosedTown
from housingsim.synthetic.closed.town import closed_town
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.twin.fitting.models import fit_models
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.fitting.terms import features_of
from housingsim.twin.futures.arrivals import Arrivals
from housingsim.twin.futures.processes import projected
from housingsim.twin.futures.sampling import PosteriorSampler
from housingsim.twin.options import ForecastOptions
from housingsim.twin.reading import read_history

DAYS, RUNS = 1095, 21
FIGURES = "mean wait", "median wait", "left"
TIER_DAYS = 45
TIERS = {"RRH": ("age", 22), "PSH": ("score", 9)}
"""For each resource, the column and the least value of those who go first after `TIER_DAYS`."""
STEP_ENDS = [*map(float, WAIT_STEPS[1:]), np.inf]


def fitted_twin(practice):
    town = synthetic_town(Town(practice=practice))
    options = ForecastOptions(
        resource="resource",
        baseline="SO",
        date="date",
        days_on_list="days_on_list",
        score="score",
        by=("race", "gender"),
        adjust_for=("age", "foster_care", "employed", "months_homeless"),
        since=town.start,
        until=town.end,
    )
    return fit_models(read_history(town.records, options), options)


class Bench:
    """A twin's people of the last two years, and those still waiting."""

    def __init__(self, twin):
        history = twin.history
        listed, self.names = history.listed, history.resources
        used = listed[(listed["arrived"] >= history.days - 730) | (listed["resource"] == WAITING)]
        self.values = history.values.iloc[used["cohort"]].reset_index(drop=True)
        self.rates = twin.leaving.predict(features_of(twin.terms, self.values))
        self.waiting = np.flatnonzero(used["resource"] == WAITING)
        self.since = used["arrived"][self.waiting] - history.days
        self.recent = np.flatnonzero(used["arrived"] >= history.days - 730)
        endings = listed["resource"][listed["ended"] >= history.days - 730]
        self.unit_rates = np.bincount(endings[endings >= 0]) / 730
        self.today = twin.today().offers

    def system(self, offers):
        resources = dict.fromkeys(self.names, hs.Resource(rate=1, hold_days=30))
        policy = hs.Policy(offers=offers)
        return System.for_people(resources, policy, self.values, WAIT_STEPS, self.rates)

    def events(self, waiting=None):
        """Three years of the town, scaled so that it starts with so many `waiting`."""
        rng, rows = np.random.default_rng(0), len(self.values)
        scale = (waiting or len(self.waiting)) / len(self.waiting)
        backlog = np.resize(rng.permutation(len(self.waiting)), waiting or len(self.waiting))
        people = rng.choice(self.recent, round(scale * len(self.recent) * DAYS / 730))
        units = np.repeat(range(len(self.names)), (scale * self.unit_rates * DAYS).astype(int))
        sources = np.concatenate([self.waiting[backlog], people, rows + units])
        earlier = self.since[backlog] + rng.random(len(backlog))
        times = np.append(earlier, rng.uniform(0, DAYS, len(people) + len(units)))
        order = np.argsort(times)
        return times[order], sources[order], order

    def orders(self):
        """For each order, its offers and the same list written by hand."""
        tiers = {
            name: Offer(
                tiers=[{column: {"at_least": least}, "days_waiting": {"at_least": TIER_DAYS}}],
                points={"score": 1},
            )
            for name, (column, least) in TIERS.items()
        }
        favoured = [(self.values[TIERS[n][0]] >= TIERS[n][1]).tolist() for n in self.names]
        scores = self.values["score"].fillna(0).tolist()
        practice = practice_by_hand(self.system(self.today), [self.today[n] for n in self.names])
        return {
            "today's practice": (self.today, practice),
            "tiers and points": (
                tiers,
                partial(peers.TiersAndPoints, scores=scores, favoured=favoured, days=TIER_DAYS),
            ),
            "longest wait": ({}, peers.LongestWait),
        }


def practice_by_hand(system, offers):
    """What makes the hand-written list of some fitted offers, whose bonuses do not vary in time."""
    tables, points = system.tables, []
    for resource, first in enumerate(tables.first_order):
        order = tables.listed()[first]
        bonuses = slice(order.bonuses_from, order.bonuses_to)
        own = (tables.spans[:, bonuses, 0] <= 0) @ tables.bonus_points[bonuses]
        own += tables.fixed_points[:, resource]
        points.append(np.where(tables.spans[:, resource, 0] <= 0, own, -np.inf))
    return partial(
        peers.Practice,
        points=points,
        curves=[np.array(offer.points["days_waiting"]).T.copy() for offer in offers],
        lottery_shares=[offer.lottery_share for offer in offers],
        most=200_000,
    )


class ClosedBench:
    """One future of the twin of a closed town, under one draw of today's practice."""

    def __init__(self):
        with TemporaryDirectory() as folder:
            export = Path(folder) / "export.zip"
            export.write_bytes(closed_export(closed_town(ClosedTown())).to_zip())
            twin = hs.fit_twin(export, population="adults")
        process = projected(twin.models, DAYS, drift=False)
        calendar = twin.models.history.calendar(DAYS / 365)
        sampler = PosteriorSampler(twin.models, twin.rules, process, calendar, (0,))
        batch = sampler.batch(0)
        self.system, future = batch.today, batch.futures[0]
        self.longest_wait = sampler.systems(hs.Policy())(batch)
        self.offers, self.holders = list(batch.practice.offers.values()), future.holders
        people = future.people._replace(sources=sampler.rows.searchsorted(future.people.sources))
        units = future.units._replace(sources=self.system.cohorts + future.units.sources)
        events = Arrivals.joined([people, units])
        self.events = events.only(np.argsort(events.times))

    def compiled(self, system, copies=1):
        """What runs the future in the engine, with so many copies of each person and unit."""
        times, sources, ids = (each.repeat(copies) for each in self.events)
        ids += np.tile(np.arange(copies) << 20, len(self.events.ids))
        holders = self.holders.repeat(copies)
        for field in ("person", "unit"):
            holders[field] += np.tile(np.arange(copies) << 20, len(self.holders))
        return partial(run_list, system, times, sources, ids, DAYS, holders=holders)

    def by_hand(self):
        """What runs the same future in hand-written SimPy."""
        system, loop = self.system, self.system.loop
        programs = [
            closed_peer.Program(*stages[:6], stages.turnaround_days, share)
            for stages, share in zip(loop.listed(), loop.failure_shares[0].tolist(), strict=True)
        ]
        tables = system.wait_steps, system.leaving_rates, loop.housed_alone, loop.leavers_comeback
        model = closed_peer.Model(
            *(each.tolist() for each in (*tables, loop.returns_as)),
            programs,
            *(each.tolist() for each in loop.durations),
        )
        holds = {
            person: (resource, None if np.isnan(referred) else referred)
            for person, _, resource, referred in self.holders.tolist()
        }
        times, sources, ids = (each.tolist() for each in self.events)
        held = [holds.get(n) if day < 0 else None for day, n in zip(times, ids, strict=True)]
        events = list(zip(times, sources, held, strict=True))
        practice = practice_by_hand(system, self.offers)
        return lambda _: closed_peer.ClosedList(model, practice, DAYS).run(events)


def closed_beside_simpy(bench):
    ours, theirs, runs, peer_runs = in_turns(
        bench.compiled(bench.system), bench.by_hand(), closed_figures_of
    )
    print(f"closed twin: {bench.system.cohorts:,} rows, {runs[0][-1]:,} episodes")
    print(
        f"today's practice: {ours * 1e3:.2f} ms, SimPy {theirs * 1e3:.1f} ms: {theirs / ours:.0f} ×"
    )
    compare(
        (*FIGURES, "placed", "housed alone", "episodes"),
        runs,
        [
            (np.mean(w := r.waits), np.median(w), r.left, len(w), r.housed_alone, r.episodes)
            for r in peer_runs
        ],
    )


def closed_figures_of(episodes):
    placed, housed = np.sum(episodes["resource"] >= 0), np.sum(episodes["unit"] == OWN_HOME)
    return *figures_of(episodes), placed, housed, len(episodes)


def on_a_large_closed_twin(bench):
    for name, system in (("today's practice", bench.system), ("longest wait", bench.longest_wait)):
        small, large, largest = (
            repeated(partial(_count, bench.compiled(system, copies)), runs)[0] / copies
            for copies, runs in ((1, 50), (10, 10), (100, 3))
        )
        print(
            f"{name}: an episode costs {large / small:.1f} × in a town ten times as large, "
            f"and {largest / small:.1f} × in one a hundred times"
        )


def in_turns(ours, theirs, figures):
    """The CPU seconds of a run of each, the `figures` of our runs, and the results of theirs.

    Taking turns puts both through the same slow spells of a busy machine. The seconds are those of
    the turn with the median ratio.
    """
    turns, runs, peer_runs = [], [], []
    for turn in range(RUNS):
        seconds = []
        for key in range(10 * turn, 10 * turn + 10):
            spent, (episodes,) = repeated(lambda _, key=key: ours(key), 1)
            seconds.append(spent)
            runs.append(figures(episodes))
        spent, results = repeated(theirs, 1)
        peer_runs += results
        turns.append((np.mean(seconds), spent))
    turns.sort(key=lambda seconds: seconds[1] / seconds[0])
    return *turns[RUNS // 2], runs, peer_runs


def compare(names, found, expected):
    """Print the mean figures of two models' runs, and stop if they differ by more than chance."""
    for name, a, b in zip(names, np.transpose(found), np.transpose(expected), strict=True):
        gap = (a.mean() - b.mean()) / np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b))
        print(f"    {name}: {a.mean():.1f} and {b.mean():.1f}, {gap:+.1f} standard errors")
        assert abs(gap) < 4, "The two models disagree."


def repeated(work, runs):
    """The least CPU seconds of some runs, and their results. Each run is given its number."""
    seconds, results = [], []
    for run in range(runs):
        start = process_time()
        results.append(work(run))
        seconds.append(process_time() - start)
    return min(seconds), results


def beside_simpy(bench):
    times, sources, ids = bench.events()
    events, rates = list(zip(times.tolist(), sources.tolist(), strict=True)), bench.rates.tolist()
    print(f"open list: {len(events):,} events, {len(bench.waiting)} waiting at the start")
    for name, (offers, by_hand) in bench.orders().items():
        ours, theirs, runs, peer_runs = in_turns(
            partial(run_list, bench.system(offers), times, sources, ids, DAYS),
            lambda _, by_hand=by_hand: peers.simpy_list(by_hand, STEP_ENDS, rates, events, DAYS),
            figures_of,
        )
        print(f"{name}: {ours * 1e3:.2f} ms, SimPy {theirs * 1e3:.1f} ms: {theirs / ours:.0f} ×")
        expected = [(np.mean(waits), np.median(waits), left) for waits, left in peer_runs]
        compare(FIGURES, runs, expected)


def figures_of(episodes, since=0):
    placed = episodes[(episodes["resource"] >= 0) & (episodes["ended"] >= since)]
    waits = placed["ended"] - placed["arrived"]
    return waits.mean(), np.median(waits), np.sum(episodes["resource"] == LEFT)


def beside_ciw(bench):
    times, sources, ids = bench.events()
    times, sources, ids = (each[times >= 0] for each in (times, sources, ids))
    ours, runs = repeated(partial(run_list, bench.system({}), times, sources, ids, DAYS), 200)
    rates, daily = bench.rates[bench.recent].tolist(), len(bench.recent) / 730
    theirs, peer_runs = repeated(
        lambda _: peers.ciw_list(STEP_ENDS, rates, daily, bench.unit_rates.sum(), DAYS), 5
    )
    wait = np.mean([figures_of(episodes, DAYS - 365)[0] for episodes in runs])
    peer_wait = np.mean([np.mean(waits) for waits in peer_runs])
    print(f"longest wait, from an empty list: {theirs / ours:,.0f} × Ciw")
    print(f"    mean wait in the last year: {wait:.0f} and {peer_wait:.0f}")


def on_a_long_list(bench):
    orders = {name: offers for name, (offers, _) in bench.orders().items()}
    others = {
        "lottery": Offer(ties="lot"),
        "points for each day": Offer(points={"score": 1, "days_waiting": 0.02}),
        "points up to a cap": Offer(points={"score": 1, "days_waiting": [[0, 0], [365, 7]]}),
        "ties by lot": Offer(points={"score": 1}, ties="lot"),
    }
    orders |= {name: dict.fromkeys(bench.names, offer) for name, offer in others.items()}
    sizes = [(bench.events(500), 50), (bench.events(50_000), 3)]
    for name, offers in orders.items():
        system = bench.system(offers)
        short, long = (
            repeated(partial(_count, partial(run_list, system, *events, DAYS)), runs)[0]
            / len(events[0])
            for events, runs in sizes
        )
        print(
            f"{name}: {short * 1e9:.0f} ns an event at 500 waiting, {long / short:.1f} × at 50,000"
        )


def _count(run, key):
    return len(run(key))


def main():
    random.seed(0)
    closed = ClosedBench()
    closed_beside_simpy(closed)
    on_a_large_closed_twin(closed)
    bench = Bench(fitted_twin(sys.argv[1] if sys.argv[1:] else "loose"))
    beside_simpy(bench)
    if find_spec("ciw"):
        beside_ciw(bench)
    on_a_long_list(bench)


if __name__ == "__main__":
    main()
