"""Referrals, tenancies and returns, compiled. `sim.engines.loop` explains them."""

import math

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.episodes.table import HELD, LEFT, NO_UNIT, OWN_HOME, WAITING
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.kernel.draws import duration_of, uniform_from, uniform_of, word_of
from housingsim.sim.engines.kernel.slots import come_back
from housingsim.sim.engines.kernel.standing import step_of
from housingsim.sim.engines.kernel.state import CANCELLED, FAILED, NONE, Record, State
from housingsim.sim.engines.kernel.sweeping import log_episode
from housingsim.sim.engines.loop import MOST_LOG_ODDS, NO_KIND, Durations
from housingsim.sim.engines.system import System


@compiled_in_place
def refer(
    system: System, state: State, person: Record, unit: int, resource: int, since: float
) -> None:
    """Give a person a unit that they have held since some day, and settle what comes of it."""
    stages, now = system.loop.stages[resource], max(since, 0.0)
    cohort, ends, fails = int(np.int64(person.cohort)), now, False
    if stages.search != NO_KIND:
        ends, fails = _search(system, state, cohort, unit, resource, since)
    if stages.displaces and stages.closes_on <= ends:
        ends, fails = stages.closes_on, True
    if not fails:
        person.leaves = max(person.leaves, ends)
        _take_off(state, person, unit, ends, resource)
        house(system, state, person.id, cohort, unit, resource, since, ends)
        return
    log_hold(state, person.id, unit, since, ends, cohort, resource)
    if stages.after_failure != NO_KIND:
        stays, word = 0.0, word_of(state, 0, unit)
        if uniform_from(word, chance.DROPS_OUT) >= stages.dropout_share:
            uniform = uniform_from(word, chance.STAYS_ON)
            stays = _remaining(system.loop.durations, stages.after_failure, cohort, 0.0, uniform)
        removed = max(person.since + system.remove_after_days, now)
        person.leaves = min(ends + stays, removed)
        person.housed_alone = person.leaves < removed and finds_home(system, state, person)
    if person.leaves <= ends:
        come_back(state, unit, len(system.leaving_rates) + resource, ends)
        _take_off(state, person, OWN_HOME if person.housed_alone else NO_UNIT, ends, LEFT)
    else:
        person.searching_until = ends
        come_back(state, unit, FAILED - resource, ends)
    plan_return(system, state, person, max(person.leaves, ends))


@compiled_in_place
def house(
    system: System,
    state: State,
    person: int,
    cohort: int,
    unit: int,
    resource: int,
    held_since: float,
    moved_in: float,
) -> None:
    """Schedule the end of a tenancy: the unit's next offer, and any return to the list."""
    loop, stages, now = system.loop, system.loop.stages[resource], max(moved_in, 0.0)
    vacated, is_stock = np.inf, system.stay_days[resource] > 0
    if stages.stay != NO_KIND:
        elapsed = max(-moved_in, 0.0) / stages.stay_factor
        uniform = uniform_of(state, chance.TENANCY, 0, unit)
        left = _remaining(loop.durations, stages.stay, cohort, elapsed, uniform)
        vacated = now + stages.stay_factor * left
    elif is_stock:
        vacated = now + duration_of(state, chance.STAY, person, system.stay_days[resource])
    displaced = stages.displaces and stages.closes_on < vacated
    vacated = stages.closes_on if displaced else vacated
    log_hold(state, person, unit, held_since, vacated, cohort, resource)
    if is_stock:
        ready = vacated + stages.turnaround_days
        come_back(state, unit, len(system.leaving_rates) + resource, ready)

    back, share = np.inf, system.return_share[resource]
    if stages.comeback != NO_KIND:
        free = vacated if is_stock or stages.stay != NO_KIND else now
        if free < np.inf:
            elapsed = free - moved_in if stages.stay == NO_KIND else 0.0
            uniform = uniform_of(state, chance.COMEBACK, person, 0)
            back = free + _remaining(loop.durations, stages.comeback, cohort, elapsed, uniform)
    elif share > 0 and uniform_of(state, chance.RETURNS, person, 0) < share:
        back = now + duration_of(state, chance.RETURN_DELAY, person, system.return_days[resource])
    if displaced:
        uniform = uniform_of(state, chance.REJOINS, person, 0)
        if uniform < stages.rejoining_share:
            back = min(back, vacated + uniform)
    come_back(state, person, loop.returns_as[cohort], back)


@compiled_in_place
def finds_home(system: System, state: State, person: Record) -> bool:
    """Whether someone will have found a home, if they leave of their own accord."""
    if not len(system.loop.housed_alone):
        return False
    step = step_of(system.wait_steps, 0.0, person.leaves - person.since)
    share = system.loop.housed_alone[np.uint64(person.cohort), step]
    return bool(uniform_from(word_of(state, person.id, 0), chance.FINDS_HOME) < share)


@compiled_in_place
def plan_return(system: System, state: State, person: Record, leaves: float) -> None:
    """Schedule the return of someone who is to leave, in place of any that was planned."""
    _cancel_return(state, person)
    loop, cohort = system.loop, np.uint64(person.cohort)
    kind = loop.leavers_comeback[np.uint64(person.housed_alone)]
    if kind != NO_KIND and leaves < state.counters[0].horizon:
        uniform = uniform_from(word_of(state, person.id, 0), chance.COMEBACK)
        back = leaves + _remaining(loop.durations, kind, int(np.int64(cohort)), 0.0, uniform)
        person.return_slot = come_back(state, person.id, loop.returns_as[cohort], back)


@compiled_in_place
def log_hold(
    state: State, person: int, unit: int, since: float, until: float, cohort: int, resource: int
) -> None:
    """Log a hold on a unit, if the run asks for those."""
    if state.counters[0].logs_units:
        log_episode(state, person, unit, since, until, cohort, HELD - resource)


@compiled_in_place
def _take_off(state: State, person: Record, unit: int, day: float, ending: int) -> None:
    """Log how a wait will end, and ask the person no more."""
    person.placed, horizon = True, state.counters[0].horizon
    _cancel_return(state, person)
    if day < horizon:
        log_episode(state, person.id, unit, person.since, day, person.cohort, ending)
    else:
        log_episode(state, person.id, NO_UNIT, person.since, horizon, person.cohort, WAITING)


@compiled_in_place
def _cancel_return(state: State, person: Record) -> None:
    if person.return_slot != NONE:
        state.slots[person.return_slot].source, person.return_slot = CANCELLED, NONE


@compiled_in_place
def _search(
    system: System, state: State, cohort: int, unit: int, resource: int, since: float
) -> tuple[float, bool]:
    """The day on which a search ends, and whether it fails."""
    loop, stages, now = system.loop, system.loop.stages[resource], max(since, 0.0)
    period, word = step_of(loop.periods, 0.0, now), word_of(state, 0, unit)
    share = loop.failure_shares[period, resource]
    factors = loop.durations.factors
    odds = factors[cohort, stages.search] / factors[cohort, stages.failed_search]
    if since < 0:
        log_odds = _hazard_by(loop.durations, stages.failed_search, cohort, -since)
        log_odds -= _hazard_by(loop.durations, stages.search, cohort, -since)
        odds *= math.exp(max(min(log_odds, MOST_LOG_ODDS), -MOST_LOG_ODDS))
    share /= share + (1 - share) * odds
    fails = uniform_from(word, chance.FAILS) < share
    kind, uniform = (
        stages.failed_search if fails else stages.search,
        uniform_from(word, chance.SEARCH),
    )
    left = _remaining(loop.durations, kind, cohort, now - since, uniform)
    return now + loop.search_factors[period, resource] * left, bool(fails)


@compiled_in_place
def _hazard_by(table: Durations, kind: int, cohort: int, elapsed: float) -> float:
    """It mirrors `Durations.hazard_by`."""
    step = step_of(table.steps, 0.0, elapsed)
    total = table.totals[kind, step] + table.rates[kind, step] * (elapsed - table.steps[step])
    return float(total * table.factors[cohort, kind])


@compiled_in_place
def _remaining(table: Durations, kind: int, cohort: int, elapsed: float, uniform: float) -> float:
    """It mirrors `Durations.remaining`."""
    row = np.uint64(kind)
    reached = (_hazard_by(table, kind, cohort, elapsed) if elapsed else 0.0) - math.log(uniform)
    reached /= table.factors[np.uint64(cohort), row]
    step = step_of(table.totals[row], 0.0, reached)
    rate = table.rates[row, step]
    if rate == 0:
        return np.inf
    return float(max(table.steps[step] + (reached - table.totals[row, step]) / rate - elapsed, 0.0))
