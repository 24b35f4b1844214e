"""Where a future's people and units come from: the state as records end, and what then arrives."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import Episodes
from housingsim.sim.engines.loop import HOLDER
from housingsim.twin.fitting.durations import STEPS, cumulative
from housingsim.twin.fitting.loop import COMEBACK, Parameters
from housingsim.twin.fitting.models import Models
from housingsim.twin.fitting.rates import MONTH, Rate, poisson_times
from housingsim.twin.fitting.returns import returns_in
from housingsim.twin.futures.arrivals import MOST_LAYERS, Arrivals, Future
from housingsim.twin.history import ListHistory
from housingsim.twin.holds import units_held

_RETURNS, _HELD, _VACANT = range(MOST_LAYERS - 3, MOST_LAYERS)
"""The streams of the starting state's returns and units. Its people are stream 0."""

Draw = Callable[[np.random.Generator], Future]


class ArrivalProcess(NamedTuple):
    """How a future's people and units come. The people are among `rows`, or are returns."""

    rows: Ints
    given: Callable[[Parameters], Draw]


def projected(models: Models, days: float, *, drift: bool) -> ArrivalProcess:
    """Today's state, and then recent arrivals again, at today's rates or at rates that `drift`."""
    history, returns = models.history, models.loop.returns
    newcomers = returns.new_rows if returns else history.recent(history.listed)["cohort"]
    unlisted = history.recent(history.never_listed)

    def means(rate: Rate, rng: np.random.Generator) -> Floats:
        steady = np.full(int(np.ceil(days / MONTH)), rate.level * MONTH)
        return rate.monthly_means(days, rng) if drift else steady

    def times(rate: Rate, rng: np.random.Generator) -> Floats:
        return poisson_times(means(rate, rng), days, rng)

    def draw(rng: np.random.Generator) -> Future:
        key, inflow_seed = rng.integers(1 << 63, size=2).tolist()
        expected = means(returns.new_arrivals if returns else models.arrivals, rng)
        # Who comes is known only from a sample, so the mix is a Bayesian bootstrap of it.
        mix = rng.dirichlet(np.ones(len(newcomers))) if drift else None

        def inflow(layer: int) -> Arrivals:
            own = np.random.default_rng([inflow_seed, layer])
            when = poisson_times(expected, days, own)
            return Arrivals.of_stream(1 + layer, when, own.choice(newcomers, len(when), p=mix))

        units = Arrivals.joined(
            Arrivals.of_stream(at, times(rate, rng), at)
            for at, (name, rate) in enumerate(models.units.items())
            if name not in models.loop.stocks
        )
        aside = unlisted
        if len(unlisted):
            placed_on = np.floor(times(models.never_listed, rng))
            aside = rng.choice(unlisted, len(placed_on))
            aside["ended"] = placed_on
        return Future(inflow(0), units, key, inflow, aside)

    return _from_todays_state(models, newcomers, draw)


def replayed(models: Models, later: ListHistory) -> ArrivalProcess:
    """The state as the models' records end, and then the new people and units of a later history.

    A stock gains and loses, month by month, as many units as were really held.
    """
    first_day, returns = models.history.days, models.loop.returns
    people = later.listed[later.listed["arrived"] >= first_day]
    if returns:
        people = people[~np.isin(people["cohort"], returns_in(later, returns.window))]
    unlisted: Episodes = later.never_listed.copy()
    unlisted["ended"] -= first_day

    holds, stocks = later.holds, [later.resources.index(name) for name in models.loop.stocks]
    is_searched = np.isin(holds["resource"], models.history.searched)
    began = np.where(is_searched, holds["referred"], holds["moved_in"]) - first_day
    is_opening = (began >= 0) & (began < np.inf) & ~np.isin(holds["resource"], stocks)
    is_opening &= (holds["moved_in"] < np.inf) | (holds["ended"] == np.inf)
    edges, changes = np.linspace(first_day, later.days, 13).round(), []
    for at in stocks:
        own = later.referrals[later.referrals["resource"] == at]
        changes.append(np.diff(units_held(own, edges)))

    def stock_changes(sign: int, rng: np.random.Generator) -> Arrivals:
        counts = (sign * np.array(changes, dtype=np.int64).reshape(-1, 12)).clip(min=0).ravel()
        which, month = np.divmod(np.repeat(np.arange(len(counts)), counts), 12)
        days = np.interp(month + rng.random(len(month)), range(13), edges - first_day)
        return Arrivals.of_stream(1, days, np.array(stocks, dtype=np.int64)[which])

    def draw(rng: np.random.Generator) -> Future:
        openings = _on_their_dates(0, began[is_opening], holds["resource"][is_opening], rng)
        return Future(
            people=_on_their_dates(1, people["arrived"] - first_day, people["cohort"], rng),
            units=Arrivals.joined([openings, stock_changes(1, rng)]),
            key=int(rng.integers(1 << 63)),
            never_listed=unlisted,
            closings=stock_changes(-1, rng),
        )

    return _from_todays_state(models, people["cohort"], draw)


def _from_todays_state(models: Models, rows_to_come: Ints, draw: Draw) -> ArrivalProcess:
    """Add to some futures those who are waiting, searching, housed or away, and vacant units."""
    history, returns = models.history, models.loop.returns
    waiting, holds = history.still_waiting, history.referrals
    holds = holds[holds["ended"] == np.inf]
    is_tenant = holds["moved_in"] < np.inf
    tenants = holds[is_tenant & np.isin(holds["resource"], history.followed)]
    searching = holds[~is_tenant & np.isin(holds["row"], waiting["cohort"])]
    rows = np.append(waiting["cohort"], tenants["row"])
    since = np.append(waiting["arrived"], tenants["moved_in"]) - history.days
    by_row = np.argsort(waiting["cohort"])
    searchers = by_row[np.searchsorted(waiting["cohort"], searching["row"], sorter=by_row)]
    holding = np.append(searchers, len(waiting) + np.arange(len(tenants)))
    resources = np.append(searching["resource"], tenants["resource"])
    stocks = [(history.resources.index(name), each) for name, each in models.loop.stocks.items()]
    vacant = np.array([(at, each.turnaround_days) for at, each in stocks]).reshape(-1, 2)
    vacant = vacant.repeat([each.vacant for _, each in stocks], axis=0)
    away = models.loop.features(returns.absences.rows[returns.away] if returns else rows[:0])

    def with_state(comebacks: Callable[..., Arrivals], rng: np.random.Generator) -> Future:
        future, present = draw(rng), _on_their_dates(0, since, rows, rng)
        holders = np.empty(len(holding), HOLDER)
        holders["person"], holders["resource"] = present.ids[holding], resources
        holders["unit"] = Arrivals.of_stream(_HELD, np.empty(len(holding)), 0).ids
        referred = np.maximum(searching["referred"] - history.days + 0.5, present.times[searchers])
        holders["referred"] = np.append(referred, np.full(len(tenants), np.nan))
        ready = vacant[:, 1] * rng.random(len(vacant))
        units = Arrivals.of_stream(_VACANT, ready, vacant[:, 0].astype(np.int64))
        return replace(
            future,
            people=Arrivals.joined([present, comebacks(rng), future.people]),
            units=Arrivals.joined([units, future.units]),
            holders=holders,
        )

    def given(parameters: Parameters) -> Draw:
        return partial(with_state, _comebacks(models, parameters, away))

    return ArrivalProcess(np.append(rows, rows_to_come), given)


def _comebacks(
    models: Models, parameters: Parameters, features: Floats
) -> Callable[[np.random.Generator], Arrivals]:
    """What draws the returns of those who left before today. No plan affects them."""
    if (returns := models.loop.returns) is None:
        return lambda rng: Arrivals.joined([])
    away, exits = returns.absences.only(returns.away), returns.kinds[returns.away]
    elapsed, groups = models.history.days - away.began - 0.5, []
    for exit_kind in np.unique(exits).tolist():
        kind, own = models.loop.kind(COMEBACK, exit_kind), np.flatnonzero(exits == exit_kind)
        rates, factors = parameters.rates[kind], np.exp(features[own] @ parameters.slopes[kind])
        groups.append((own, cumulative(rates, STEPS), cumulative(rates, elapsed[own]), factors))

    def draw(rng: np.random.Generator) -> Arrivals:
        days = np.empty(len(elapsed))
        for own, totals, so_far, factors in groups:
            reached = so_far + rng.standard_exponential(len(own)) / factors
            days[own] = np.where(reached < totals[-1], np.interp(reached, totals, STEPS), np.inf)
        everyone = Arrivals.of_stream(_RETURNS, days - elapsed, returns.returns_as[away.rows])
        return everyone.only(days < np.inf)

    return draw


def _on_their_dates(stream: int, days: Floats, sources: Ints, rng: np.random.Generator) -> Arrivals:
    """Turn whole days into arrivals, each at a random time of its day."""
    return Arrivals.of_stream(stream, days + rng.random(len(days)), sources)
