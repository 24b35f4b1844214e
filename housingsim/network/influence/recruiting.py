"""How many leaders to recruit in each community, when the network has not been surveyed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from housingsim.arraytypes import Floats, Ints
from housingsim.errors import InputError
from housingsim.findings import Notice, Progress, silent
from housingsim.network.influence.clusters import Clusters, draw_clusters, proportional_counts
from housingsim.network.influence.communities import communities_of
from housingsim.network.influence.welfare import equivalent_share
from housingsim.result import Result

_PLANNING, _FRESH = 0, 1
"""Streams of networks."""


@dataclass(frozen=True, kw_only=True)
class RecruitOptions:
    """Share `seeds` leaders among communities, for the most welfare at `alpha`."""

    seeds: int
    probability: float
    """The chance that word passes along a tie."""
    alpha: float = 0.0
    """1 is utilitarian, 0 is Nash welfare, and −∞ is leximin."""
    networks: int = 200
    """How many synthetic networks choose the counts. As many fresh ones judge them."""
    seed: int = 0

    def __post_init__(self) -> None:
        checks = {
            "--seeds must be 1 or more.": self.seeds >= 1,
            f"--probability must be from 0 to 1, not {self.probability}.": (
                0 <= self.probability <= 1
            ),
            f"--alpha must be at most 1, not {self.alpha}.": self.alpha <= 1,
            "--networks must be 40 or more, for the intervals to hold.": self.networks >= 40,
            f"The seed must be 0 or more, not {self.seed}.": self.seed >= 0,
        }
        for message, holds in checks.items():
            if not holds:
                raise InputError(message)


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """Leaders by community, and their expected reach on fresh networks, with 95% intervals."""

    counts: dict[str, int]
    spread: float
    spread_ci: tuple[float, float]
    groups: dict[str, float]
    groups_ci: dict[str, tuple[float, float]]
    groups_range: dict[str, tuple[float, float]]
    """Where a share falls in 90% of single campaigns: one network, one set of recruits."""
    gap: float
    gap_ci: tuple[float, float]
    price_of_fairness: float
    """The share of the utilitarian counts' spread that is given up."""
    price_of_fairness_ci: tuple[float, float]
    equivalent_share: float
    """The share that, reached in every community, would give the same welfare."""


@dataclass(frozen=True, kw_only=True)
class Recruitment(Allocation, Result):
    """The chosen counts, beside the utilitarian and the proportional ones."""

    alpha: float
    sizes: dict[str, int]
    networks: int
    baselines: dict[str, Allocation]
    warnings: tuple[Notice, ...]


def plan_recruitment(
    table: pd.DataFrame, options: RecruitOptions, *, progress: Progress = silent
) -> Recruitment:
    """The counts with the most welfare, if each community's leaders are random members of it.

    The table has the columns community and size, and the chances of a tie: either within and
    between, or a column for each community.
    """
    communities = communities_of(table)
    names, sizes = communities.names, communities.sizes
    if options.seeds > sizes.sum():
        raise InputError(
            f"There are {options.seeds:,} seeds, but only {sizes.sum():,} people. Lower --seeds."
        )

    def networks(stream: int) -> Iterator[Ints]:
        for seed in np.random.SeedSequence([options.seed, stream]).generate_state(options.networks):
            yield draw_clusters(communities, options.probability, int(seed))

    progress("Sampling synthetic networks")
    pooled = Clusters.pooled(Clusters.of(each, sizes) for each in networks(_PLANNING))
    progress("Choosing the counts")
    best = {alpha: pooled.best_counts(options.seeds, alpha) for alpha in {options.alpha, 1.0}}
    plans = (best[options.alpha], best[1.0], proportional_counts(sizes, options.seeds))

    progress("Judging them on fresh networks")
    expected, single = np.empty((2, len(plans), options.networks, len(sizes)))
    for run, cluster in enumerate(networks(_FRESH)):
        clusters = Clusters.of(cluster, sizes)
        expected[:, run] = [clusters.shares(counts) for counts in plans]
        single[:, run] = [_one_campaign(cluster, sizes, counts) for counts in plans]
    most = expected[1] @ sizes

    def allocation(counts: Ints, shares: Floats, campaigns: Floats) -> Allocation:
        totals, means = shares @ sizes, shares.mean(axis=0)
        kept, ranges = totals.mean() / most.mean(), np.quantile(campaigns, [0.05, 0.95], axis=0)
        return Allocation(
            counts=dict(zip(names, counts.tolist(), strict=True)),
            spread=float(totals.mean()),
            spread_ci=_interval(totals),
            groups=dict(zip(names, means.tolist(), strict=True)),
            groups_ci=dict(zip(names, map(_interval, shares.T), strict=True)),
            groups_range=dict(zip(names, map(tuple, ranges.T.tolist()), strict=True)),
            gap=float(np.ptp(means)),
            gap_ci=_gap_interval(shares),
            price_of_fairness=float(1 - kept),
            price_of_fairness_ci=_interval(1 - kept - (totals - kept * most) / most.mean()),
            equivalent_share=equivalent_share(means, sizes, options.alpha),
        )

    chosen, utilitarian, proportional = map(allocation, plans, expected, single)
    return Recruitment(
        **vars(chosen),
        alpha=options.alpha,
        sizes=dict(zip(names, sizes.tolist(), strict=True)),
        networks=options.networks,
        baselines={"utilitarian": utilitarian, "proportional": proportional},
        warnings=tuple(_notices(chosen, pooled.networks, options.networks)),
    )


def _one_campaign(cluster: Ints, sizes: Ints, counts: Ints) -> Floats:
    """The share of each community that one set of leaders reaches in one network.

    The network is random, so each community's first `counts` people serve as random leaders.
    """
    firsts = sizes.cumsum() - sizes
    leading = np.arange(len(cluster)) < np.repeat(firsts + counts, sizes)
    return np.asarray(np.add.reduceat(np.isin(cluster, cluster[leading]), firsts) / sizes, float)


def _interval(values: Floats, error: float = 0.05) -> tuple[float, float]:
    margin = stdtrit(len(values) - 1, 1 - error / 2) * values.std(ddof=1) / len(values) ** 0.5
    return float(values.mean() - margin), float(values.mean() + margin)


def _gap_interval(shares: Floats) -> tuple[float, float]:
    """A 95% interval for the largest gap between two communities' shares.

    It is built from intervals that hold for all pairs at once, since noise affects which pair looks
    widest.
    """
    count = shares.shape[1]
    error = 0.05 / max(count * (count - 1) // 2, 1)
    low, high = np.max([_interval(a - b, error) for a in shares.T for b in shares.T], axis=0)
    return float(low), float(high)


def _notices(chosen: Allocation, used: int, wanted: int) -> Iterator[Notice]:
    if missed := [name for name, share in chosen.groups.items() if not share]:
        yield Notice(
            "group-not-reached",
            f"These leaders reach nobody in: {', '.join(missed)}. More seeds, or a lower α, may.",
        )
    if used < wanted:
        yield Notice(
            "accuracy-limited",
            f"Memory allowed {used:,} networks for choosing the counts. They are still judged on "
            f"{wanted:,} fresh ones.",
        )
