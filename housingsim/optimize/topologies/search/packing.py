"""Packing a goal into the arrays that the search's kernel reads."""

import numpy as np
from scipy import sparse

from housingsim.arraytypes import Bools
from housingsim.optimize.topologies.pools import supplied_sets
from housingsim.optimize.topologies.problem.goals import (
    Goal,
    Requirement,
    feature_widths,
    wait_measure,
)
from housingsim.optimize.topologies.problem.space import Space
from housingsim.optimize.topologies.search.kernel import Problem, Scratch
from housingsim.queueing.stability import supply_of_sets
from housingsim.scenarios.arrays import as_matrix


def allowed_sets(space: Space, goal: Goal) -> Bools:
    """Queues × sets: the choices left by the requirements that concern a single pair."""
    allowed, resources = space.choices(), len(space.arrays.resources)
    has = as_matrix(np.arange(allowed.shape[1]), resources)
    first = sum(feature_widths(space.arrays)[:2])
    for each in goal.requirements:
        matrix = each.measure.matrix
        for row in np.flatnonzero(np.diff(matrix.indptr) == 1):
            at = matrix.indptr[row]
            if matrix.indices[at] >= first:
                queue, r = divmod(matrix.indices[at] - first, resources)
                figure = has[:, r] * matrix.data[at] + each.measure.offset[row]
                allowed[queue] &= (each.at_least <= figure) & (figure <= each.at_most)
    return allowed


def pack_problem(space: Space, goal: Goal) -> tuple[Problem, Scratch]:
    """The problem, with every measure in its own unit, and memory to work on it in."""
    arrays, resources = space.arrays, len(space.arrays.resources)
    arriving = np.flatnonzero(arrays.arrival_rates > 0)
    keys = np.column_stack([arrays.queue_index, supplied_sets(arrays)])[arriving]
    classes, class_of = np.unique(keys, axis=0, return_inverse=True)
    membership = sparse.csr_array(
        (np.ones(len(arriving)), (arriving, class_of.ravel())), (len(arrays.cohorts), len(classes))
    )
    eligibilities = sparse.eye_array(feature_widths(arrays)[2])
    to_classes = sparse.block_diag(
        [sparse.kron(membership, sparse.eye_array(resources)), membership, eligibilities]
    )

    families = [Requirement("objective", goal.objective), *goal.requirements]
    if np.isfinite(goal.max_wait):
        everyone = np.ones((1, len(arrays.cohorts)), dtype=bool)
        waits = wait_measure(arrays, everyone, goal.max_wait)
        families.append(Requirement("wait", waits, at_most=goal.max_wait))
    measures = [each.measure for each in families]
    matrix = sparse.csr_array(sparse.vstack([m.matrix / m.unit for m in measures]) @ to_classes)
    matrix.eliminate_zeros()
    allowed = allowed_sets(space, goal)
    subsets = allowed.shape[1]
    problem = Problem(
        queue_of=classes[:, 0].copy(),
        open_sets=classes[:, 1].copy(),
        rates=membership.T @ arrays.arrival_rates,
        supplies=arrays.supplies,
        supply_of_sets=supply_of_sets(arrays.supplies),
        headroom=float(goal.headroom),
        rate_range=float(goal.rate_range),
        row_starts=matrix.indptr.astype(np.int64),
        columns=matrix.indices.astype(np.int64),
        weights=matrix.data,
        offsets=np.concatenate([m.offset / m.unit for m in measures]),
        family_starts=np.cumsum([0, *(len(m.offset) for m in measures)], dtype=np.int64),
        bounds=np.array(
            [np.divide([f.at_least, f.at_most, f.spread], f.measure.unit) for f in families]
        ),
        allowed=allowed,
        choices=np.argsort(~allowed, axis=1, kind="stable").astype(np.int64),
        choice_counts=allowed.sum(axis=1, dtype=np.int64),
    )
    rate, inverse_slack, forward, backward, waits_by_set = np.zeros((5, subsets))
    scratch = Scratch(
        features=np.zeros(matrix.shape[1]),
        in_use=np.zeros(subsets, dtype=np.int64),
        rate=rate,
        inverse_slack=inverse_slack,
        forward=forward,
        backward=backward,
        waits=waits_by_set,
        shares=np.zeros((subsets, resources)),
    )
    return problem, scratch
