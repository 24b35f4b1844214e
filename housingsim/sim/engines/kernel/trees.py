"""A binary tree over the list, which can choose under any order.

A node sums up the people below: their best tier, their points, and the chance that a unit goes to
its left half. It also knows until what day that stays true, and is only worked out again when a
unit finds it out of date. So a unit costs about the logarithm of the list's length.
"""

import math

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.sim.engines.kernel.standing import standing_of
from housingsim.sim.engines.kernel.state import LAST, NONE, Record, State
from housingsim.sim.engines.system import System


@compiled_in_place
def first_in_tree(system: System, state: State, order: int, now: float, uniform: float) -> int:
    """The place on the list of the person who is asked next, or NONE if nobody is eligible."""
    progress, listed = state.progress[order], state.counters[0].listed
    if progress.planted == NONE:
        _reset(state, order)
        progress.planted = listed
    newcomers, progress.planted = progress.planted, listed
    for place in range(newcomers, listed):
        mark_stale(state, order, place)
    _bring_up_to_date(system, state, order, now)
    return _draw(state, order, uniform)


@compiled_in_place
def mark_stale(state: State, order: int, place: int) -> None:
    """Mark a person's node, and all above it, as needing to be worked out again."""
    if place < state.progress[order].planted:
        at = np.uint64(state.counters[0].leaves + place)
        while at and state.trees[order, at].until != -np.inf:
            state.trees[order, at].until = -np.inf
            at >>= np.uint64(1)


@compiled_in_place
def _reset(state: State, order: int) -> None:
    """Start a tree afresh, with everyone on the list still to be worked out."""
    start, used = state.counters[0].leaves, state.counters[0].listed
    while start:
        for at in range(start):
            node = state.trees[order, np.uint64(start + at)]
            node.tier, node.until = LAST, -np.inf if at < used else np.inf
        start, used = start // 2, (used + 1) // 2


@compiled_in_place
def _bring_up_to_date(system: System, state: State, order: int, now: float) -> None:
    """List the nodes that are out of date from the top down, and work them out from the bottom up.

    Afterwards the root sums up the whole list.
    """
    tree, stale, first_leaf = state.trees[order], state.scratch, np.uint64(state.counters[0].leaves)
    one, inner = np.uint64(1), np.uint64(0)
    stale[0], count = 1, np.uint64(tree[1].until <= now)
    while inner < count and stale[inner] < first_leaf:
        left = np.uint64(stale[inner]) << one
        # Always writing, and only sometimes counting, leaves no branch to mispredict.
        stale[count] = left
        count += np.uint64(tree[left].until <= now)
        stale[count] = left + one
        count += np.uint64(tree[left + one].until <= now)
        inner += one
    rule = system.tables.orders[order]
    for listed in range(inner, count):
        at = np.uint64(stale[listed])
        node, person = tree[at], state.people[at - first_leaf]
        node.tier, node.level, node.slope, node.until = standing_of(
            system.tables, rule, person, now
        )
        node.weight = 1.0
    while inner:
        inner -= one
        at = np.uint64(stale[inner])
        _combine(rule, tree[at], tree[at + at], tree[at + at + one], now)
    state.counters[0].work += np.int64(count)


@compiled_in_place
def _combine(order: Record, node: Record, left: Record, right: Record, now: float) -> None:
    """Compute a node from its two children. The people under `left` arrived earlier."""
    until = min(left.until, right.until)
    if left.tier != right.tier or left.tier == LAST:
        left_leads, others = left.tier <= right.tier, 0.0
    else:
        gap = (left.level + left.slope * now) - (right.level + right.slope * now)
        gain = left.slope - right.slope
        lead = gap if gap != 0 else gain if gain != 0 else left.level - right.level
        left_leads = lead >= 0
        if order.chance > 0:
            # Odds are relative to the leader's, so they cannot overflow.
            others = math.exp(-abs(gap) / order.chance)
            until = until if gain == 0 else now
        else:
            others = 1.0 if order.ties_by_lot and lead == 0 else 0.0
            if gap * gain < 0:
                # Look again a little before the one behind catches up, to be safe from rounding.
                until = min(until, now - 0.99 * gap / gain)
    leader, other = (left, right) if left_leads else (right, left)
    behind = others * other.weight if others > 0 else 0.0
    node.until, node.tier, node.level, node.slope = until, leader.tier, leader.level, leader.slope
    node.weight = leader.weight + behind
    node.left_share = (leader.weight if left_leads else behind) / node.weight


@compiled_in_place
def _draw(state: State, order: int, uniform: float) -> int:
    """Choose who is offered a unit, using the random number `uniform` for any lottery.

    Returns their position on the list, or NONE if nobody is eligible.
    """
    tree, at = state.trees[order], 1
    if tree[at].tier == LAST:
        return NONE
    while at < state.counters[0].leaves:
        share = tree[at].left_share
        if uniform < share or share == 1:
            at, uniform = 2 * at, uniform / share
        else:
            at, uniform = 2 * at + 1, (uniform - share) / (1 - share)
    return int(at - state.counters[0].leaves)
