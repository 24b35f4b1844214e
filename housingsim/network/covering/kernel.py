"""The compiled core of covering: finding worst cases, and improving monitors by annealing.

An audience is a group, or everyone. A person's guards are the monitors who cover them. A person is
at risk if all their guards could drop out together, and the suspects are the guards of people at
risk.
"""

import math
from typing import NamedTuple

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.network.graph import Adjacency

DRAWS_PER_STEP = 4
_UNDECIDED, _FAILED, _SPARED = 0, 1, 2
_DEFICIT_PRICE = 1.5
_NODES_WHILE_ANNEALING = 300


class Board(NamedTuple):
    """A problem, a set of monitors, and the adversary's working memory."""

    outgoing: Adjacency
    incoming: Adjacency
    audience: Adjacency
    audiences_of: Adjacency
    limited: Bools
    limits: Ints
    bucket: Ints
    """For each person, one limit that they fall under. Buckets are disjoint, which bounds need."""
    chosen: Bools
    counts: Ints
    """How many monitors cover each person."""
    work: Ints
    """One running count of steps, by which a search's effort is measured."""
    failed: Bools
    """The worst failure that the last attack found."""
    starts: Ints
    guards: Ints
    suspects: Ints
    status: Ints
    weight: Floats
    trail: Ints
    remaining: Ints
    quota: Ints


@compiled_in_place
def attack(board: Board, audience: int, most_nodes: int) -> tuple[int, bool]:
    """The fewest of an audience left covered by any failure, and whether that is proved.

    Each branch fails or spares one monitor. Clear `failed` first if it is to be read.
    """
    covered, at_risk, suspects = _gather(board, audience)
    for limit in range(len(board.limits)):
        board.remaining[limit] = board.limits[limit]
    best = depth = nodes = 0
    while depth >= 0 and nodes < most_nodes:
        nodes += 1
        lost = _spread_weights(board, at_risk, suspects)
        if lost > best:
            best = lost
            for i in range(suspects):
                board.failed[board.suspects[i]] = board.status[board.suspects[i]] == _FAILED
        further, pick = _bound(board, suspects)
        if lost + further + 1e-9 >= best + 1:
            board.trail[depth] = pick
            depth += 1
            _set_status(board, pick, _FAILED, -1)
            continue
        while depth > 0 and board.status[board.trail[depth - 1]] == _SPARED:
            depth -= 1
            board.status[board.trail[depth]] = _UNDECIDED
        if depth == 0:
            depth = -1
        else:
            _set_status(board, board.trail[depth - 1], _SPARED, 1)
    board.work[0] += nodes * (board.starts[at_risk] + suspects * board.limits[0] // 2 + 8)
    for i in range(suspects):
        board.status[board.suspects[i]] = -1
    return covered - best, depth < 0


@compiled_in_place
def _gather(board: Board, audience: int) -> tuple[int, int, int]:
    """List an audience's people at risk and their guards on the board.

    Returns how many people are covered, how many are at risk, and how many suspects there are.
    """
    covered = at_risk = suspects = filled = 0
    for at in range(board.audience.starts[audience], board.audience.starts[audience + 1]):
        person = board.audience.others[at]
        covered += board.counts[person] > 0
        board.work[0] += 1
        if 0 < board.counts[person] <= board.limits[0]:
            for arc in range(board.incoming.starts[person], board.incoming.starts[person + 1]):
                guard = board.incoming.others[arc]
                board.work[0] += 1
                if board.chosen[guard]:
                    board.guards[filled] = guard
                    filled += 1
                    if board.status[guard] < 0:
                        board.status[guard], board.failed[guard] = _UNDECIDED, False
                        board.suspects[suspects] = guard
                        suspects += 1
            at_risk += 1
            board.starts[at_risk] = filled
    return covered, at_risk, suspects


@compiled_in_place
def _spread_weights(board: Board, at_risk: int, suspects: int) -> int:
    """Count the people lost. One who needs k more failures gives 1/k to each of those guards.

    A guard who cannot fail is given the weight −1.
    """
    for i in range(suspects):
        guard = board.suspects[i]
        can_fail = board.status[guard] == _UNDECIDED
        for limit in range(len(board.limits)):
            can_fail &= board.remaining[limit] > 0 or not board.limited[limit, guard]
        board.weight[guard] = 0.0 if can_fail else -1.0
    lost = 0
    for person in range(at_risk):
        standing = 0
        for at in range(board.starts[person], board.starts[person + 1]):
            if board.status[board.guards[at]] != _FAILED:
                standing += 1 if board.weight[board.guards[at]] >= 0 else len(board.counts) + 1
        lost += standing == 0
        if 0 < standing <= board.remaining[0]:
            for at in range(board.starts[person], board.starts[person + 1]):
                if board.weight[board.guards[at]] >= 0:
                    board.weight[board.guards[at]] += 1 / standing
    return lost


@compiled_in_place
def _bound(board: Board, suspects: int) -> tuple[float, int]:
    """The most weight that the remaining failures can take, and the heaviest guard."""
    for limit in range(len(board.limits)):
        board.quota[limit] = board.remaining[limit]
    total, first = 0.0, -1
    for _ in range(board.remaining[0]):
        pick, heaviest = -1, 0.0
        for i in range(suspects):
            guard = board.suspects[i]
            if board.weight[guard] > heaviest and board.quota[board.bucket[guard]] > 0:
                pick, heaviest = guard, board.weight[guard]
        if pick < 0:
            break
        total += heaviest
        first = pick if first < 0 else first
        board.weight[pick] = 0.0
        board.quota[board.bucket[pick]] -= 1
    return total, first


@compiled_in_place
def _set_status(board: Board, guard: int, status: int, change: int) -> None:
    board.status[guard] = status
    for limit in range(len(board.limits)):
        board.remaining[limit] += change * board.limited[limit, guard]


@compiled_in_place
def anneal(
    board: Board,
    movable: Ints,
    allowed: Bools,
    needs: Ints,
    kept: Ints,
    trial: Ints,
    touched: Bools,
    for_total: bool,
    risk: Floats,
    draws: Floats,
    temperature: float,
    record: int,
    most_work: int,
) -> bool:
    """Swap monitors until every audience keeps its need and the total passes `record`.

    Worst cases move in whole people, so `risk`, a smooth cost by number of monitors, guides the
    search across the plateaus. Returns True as soon as it succeeds, with the set on the board.
    `kept` holds the board's worst cases; `trial` and `touched` are working memory of its length.
    """
    for step in range(len(draws)):
        slot = int(draws[step, 0] * len(movable))
        newcomer = _newcomer(board, draws[step, 1], draws[step, 2])
        if board.chosen[newcomer] or not allowed[newcomer]:
            continue
        for a in range(len(needs)):
            touched[a] = False
        cost = _toggle(board, movable[slot], risk, touched) + _toggle(
            board, newcomer, risk, touched
        )
        allowance = -temperature * math.log(draws[step, 3])
        cost = _price(board, needs, kept, trial, touched, for_total, cost, allowance)
        if cost <= allowance:
            movable[slot] = newcomer
            for a in range(len(needs)):
                kept[a] = trial[a]
            if _succeeds(kept, needs, record):
                return True
        else:
            _toggle(board, newcomer, risk, touched)
            _toggle(board, movable[slot], risk, touched)
        if board.work[0] > most_work:
            break
    return False


@compiled_in_place
def _price(
    board: Board,
    needs: Ints,
    kept: Ints,
    trial: Ints,
    touched: Bools,
    for_total: bool,
    cost: float,
    allowance: float,
) -> float:
    """Add the change in the worst cases to a swap's cost, giving up once it cannot be afforded."""
    total = len(needs) - 1
    hope = 1.0 if for_total else 0.0  # About the most that the worst cases could still give back.
    for a in range(total):
        hope += _DEFICIT_PRICE * touched[a] * max(needs[a] - kept[a], 0)
    for a in range(len(needs)):
        trial[a] = kept[a]
        if cost - hope > allowance:
            break
        if touched[a] and (needs[a] > 0 or (a == total and for_total)):
            trial[a] = attack(board, a, _NODES_WHILE_ANNEALING)[0]
            before, after = max(needs[a] - kept[a], 0), max(needs[a] - trial[a], 0)
            cost += _DEFICIT_PRICE * (after - before) + (a == total) * (kept[a] - trial[a])
            hope -= _DEFICIT_PRICE * before
    return cost


@compiled_in_place
def _succeeds(kept: Ints, needs: Ints, record: int) -> bool:
    met = kept[len(kept) - 1] > record
    for a in range(len(needs)):
        met &= kept[a] >= needs[a]
    return bool(met)


@compiled_in_place
def _newcomer(board: Board, first: float, second: float) -> int:
    """Pick a random person who could cover another random person. This favours wide reach."""
    person = int(first * len(board.counts))
    start, end = board.incoming.starts[person], board.incoming.starts[person + 1]
    return (
        int(board.incoming.others[start + int(second * (end - start))]) if end > start else person
    )


@compiled_in_place
def _toggle(board: Board, monitor: int, risk: Floats, touched: Bools) -> float:
    """Add or remove a monitor, and return the change in the smooth cost `risk`.

    The audiences whose worst case may have changed are marked in `touched`.
    """
    board.chosen[monitor] = not board.chosen[monitor]
    change, cost = 1 if board.chosen[monitor] else -1, 0.0
    for arc in range(board.outgoing.starts[monitor], board.outgoing.starts[monitor + 1]):
        person = board.outgoing.others[arc]
        before = board.counts[person]
        board.counts[person] += change
        board.work[0] += 2
        cost += risk[before + change] - risk[before]
        if min(before, before + change) <= board.limits[0]:
            for at in range(
                board.audiences_of.starts[person], board.audiences_of.starts[person + 1]
            ):
                touched[board.audiences_of.others[at]] = True
    board.work[0] += 20
    return cost
