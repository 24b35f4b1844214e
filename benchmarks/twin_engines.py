"""The compiled engine on a twin fitted to a synthetic town: beside hand-written SimPy and Ciw, and
with a list a hundred times as long. Times are CPU seconds.

python benchmarks/twin_engines.py [PRACTICE]      Ciw comes with: pip install -e ".[benchmarks]"
"""

import random
import sys
from functools import partial
from importlib.util import find_spec
from time import process_time

import numpy as np
import twin_peers as peers

import housingsim as hs
from housingsim.episodes.table import LEFT, WAITING
from housingsim.policies.standing import Standings
from housingsim.scenarios.offers import Offer
from housingsim.sim.engines.system import System
from housingsim.sim.runs import run_list
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.twin.fitting.models import fit_models
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.fitting.terms import features_of
from housingsim.twin.history import read_history
from housingsim.twin.options import ForecastOptions

DAYS, RUNS = 1095, 20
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
        today = [self.today[name] for name in self.names]
        practice = partial(
            peers.Practice,
            points=[Standings.of(offer, self.values).fixed_points for offer in today],
            curves=[np.array(offer.points["days_waiting"]).T.copy() for offer in today],
            lottery_shares=[offer.lottery_share for offer in today],
            most=20_000,
        )
        return {
            "today's practice": (self.today, practice),
            "tiers and points": (
                tiers,
                partial(peers.TiersAndPoints, scores=scores, favoured=favoured, days=TIER_DAYS),
            ),
            "longest wait": ({}, peers.LongestWait),
        }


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
    print(f"{len(events):,} events, {len(bench.waiting)} waiting at the start")
    for name, (offers, by_hand) in bench.orders().items():
        ours, runs = repeated(
            partial(run_list, bench.system(offers), times, sources, ids, DAYS), 200
        )
        theirs, peer_runs = repeated(
            lambda _, by_hand=by_hand: peers.simpy_list(by_hand, STEP_ENDS, rates, events, DAYS),
            RUNS,
        )
        print(f"{name}: {ours * 1e3:.2f} ms, SimPy {theirs * 1e3:.1f} ms: {theirs / ours:.0f} ×")
        found = np.array([figures_of(episodes) for episodes in runs])
        expected = np.array([(np.mean(w), np.median(w), left) for w, left in peer_runs])
        for at, figure in enumerate(("mean wait", "median wait", "left")):
            a, b = found[:, at], expected[:, at]
            error = np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b))
            gap = (a.mean() - b.mean()) / error
            print(f"    {figure}: {a.mean():.1f} and {b.mean():.1f}, {gap:+.1f} standard errors")
            assert abs(gap) < 4, "The two models disagree."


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
        short, long = (
            repeated(partial(_count, bench.system(offers), *events), runs)[0] / len(events[0])
            for events, runs in sizes
        )
        print(
            f"{name}: {short * 1e9:.0f} ns an event at 500 waiting, {long / short:.1f} × at 50,000"
        )


def _count(system, times, sources, ids, key):
    return len(run_list(system, times, sources, ids, DAYS, key))


def main():
    random.seed(0)
    bench = Bench(fitted_twin(sys.argv[1] if sys.argv[1:] else "loose"))
    beside_simpy(bench)
    if find_spec("ciw"):
        beside_ciw(bench)
    on_a_long_list(bench)


if __name__ == "__main__":
    main()
