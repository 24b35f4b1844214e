"""Choose seeds on one sample of random cascades, and measure their reach on a fresh sample."""

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.errors import InfeasibleError, InputError
from housingsim.findings import Z_95, Notice, Progress, silent
from housingsim.network.graph import Network
from housingsim.network.groups import choosable, groups_of
from housingsim.network.influence.choice import Chooser
from housingsim.network.influence.options import InfluenceOptions
from housingsim.network.influence.result import CurvePoint, Influence, Reach
from housingsim.network.influence.samples import draw_samples, worlds_for
from housingsim.network.influence.spread import Spread
from housingsim.network.influence.welfare import equivalent_share

_ALPHAS = (1.0, 0.75, 0.5, 0.0, -1.0, -2.0, -5.0, -10.0, -20.0, -50.0, -np.inf)
_CURVE_ALPHAS = (1.0, 0.5, 0.0, -2.0, -10.0)
_PARITY_TOLERANCE = 0.05
_VALIDATION, _FRESH = 1, 2
"""Streams of worlds. Stream 0 chooses the seeds."""


def influence(
    network: Network, options: InfluenceOptions, *, progress: Progress = silent
) -> Influence:
    """The seeds with the most welfare, beside the baselines.

    Raises `InfeasibleError` if no α brings the gap within `max_gap`.
    """
    groups, budget = groups_of(network, options), options.seeds
    forced, allowed = choosable(network, options, budget)
    if budget > allowed.sum():
        raise InputError(
            f"There are {budget:,} seeds, but only {allowed.sum():,} people to choose."
        )
    given = {"given": network.select(options.given)} if options.given else {}
    spread = Spread.of(network, groups, options)
    progress("Sampling who could reach whom")
    samples, worlds = draw_samples(spread, budget, options.accuracy)
    chooser = Chooser(samples, groups, forced, allowed)

    progress("Choosing seeds")
    utilitarian, maximin = chooser.for_welfare(budget, 1), chooser.for_welfare(budget, -np.inf)
    cascades = int(np.clip(1.5e7 / (utilitarian.shares @ groups.sizes + 1), 500, 20_000))
    if options.max_gap is None:
        alpha = float(options.alpha or 0)
        seeds = (utilitarian if alpha == 1 else chooser.for_welfare(budget, alpha)).chosen
    else:
        alpha, seeds = _within_gap(spread, chooser, budget, options.max_gap, cascades)
    progress("Choosing the baselines' seeds")
    baselines = {
        "utilitarian": utilitarian.chosen,
        "maximin": maximin.chosen,
        "diversity constraints": chooser.for_diversity(budget).chosen,
        "demographic parity": chooser.for_parity(
            maximin, options.max_gap or _PARITY_TOLERANCE
        ).chosen,
        "degree": network.best_connected(budget, forced, allowed),
        **given,
    }

    progress("Running fresh cascades")
    most, _ = spread.reach(utilitarian.chosen, cascades, _FRESH)

    def reach(seeds: Bools) -> Reach:
        totals, shares = spread.reach(seeds, cascades, _FRESH)
        means = shares.mean(axis=0)
        gaps, kept = (
            shares[:, means.argmax()] - shares[:, means.argmin()],
            totals.mean() / most.mean(),
        )
        return Reach(
            seeds=network.ids_of(seeds),
            spread=float(totals.mean()),
            spread_ci=_interval(totals),
            groups=dict(zip(groups.names, means.tolist(), strict=True)),
            groups_ci=dict(zip(groups.names, map(_interval, shares.T), strict=True)),
            gap=float(gaps.mean()),
            gap_ci=_interval(gaps),
            price_of_fairness=float(1 - kept),
            price_of_fairness_ci=_interval(1 - kept - (totals - kept * most) / most.mean()),
            equivalent_share=equivalent_share(
                means[chooser.reachable], groups.sizes[chooser.reachable], alpha
            ),
        )

    chosen = reach(seeds)
    return Influence(
        **vars(chosen),
        alpha=alpha,
        accuracy=0.98 / worlds**0.5,
        cascades=cascades,
        baselines={name: reach(each) for name, each in baselines.items()},
        curves=_curves(spread, chooser, budget, cascades // 4, progress) if options.curves else {},
        warnings=(*network.warnings, *groups.warnings, *_notices(chooser, options, worlds, chosen)),
        network=network,
        grouping=groups,
    )


def _interval(values: Floats) -> tuple[float, float]:
    margin = Z_95 * values.std(ddof=1) / len(values) ** 0.5
    return float(values.mean() - margin), float(values.mean() + margin)


def _spread_and_gap(spread: Spread, seeds: Bools, cascades: int) -> tuple[float, float]:
    totals, shares = spread.reach(seeds, cascades, _VALIDATION)
    return float(totals.mean()), float(np.ptp(shares.mean(axis=0)))


def _within_gap(
    spread: Spread, chooser: Chooser, budget: int, max_gap: float, cascades: int
) -> tuple[float, Bools]:
    """Return the α and seeds with the most spread, among those whose gap is within `max_gap`.

    The gap does not always fall with α, so every α of a grid is tried.
    """
    seeds = {alpha: chooser.for_welfare(budget, alpha).chosen for alpha in _ALPHAS}
    figures = {alpha: _spread_and_gap(spread, each, cascades) for alpha, each in seeds.items()}
    if within := [alpha for alpha, (_, gap) in figures.items() if gap <= max_gap]:
        best = max(within, key=lambda alpha: figures[alpha][0])
        return best, seeds[best]
    closest = min(figures, key=lambda alpha: figures[alpha][1])
    least = chooser.groups.rounded_up(figures[closest][1])
    raise InfeasibleError(
        f"No α brings the gap within {max_gap:g}. It can be brought within {least:.3f}, at α = "
        f"{closest:g}. Raise --max-gap, or change the number of seeds."
    )


def _curves(
    spread: Spread, chooser: Chooser, budget: int, cascades: int, progress: Progress
) -> dict[int, tuple[CurvePoint, ...]]:
    least, most = max(int(chooser.forced.sum()), 1), int(chooser.allowed.sum())
    curves = {}
    for seeds in sorted({max(budget // 2, least), budget, min(2 * budget, most)}):
        progress(f"Tracing the price of fairness with {seeds:,} seeds")
        choices = (chooser.for_welfare(seeds, alpha, swaps=False) for alpha in _CURVE_ALPHAS)
        figures = [_spread_and_gap(spread, each.chosen, cascades) for each in choices]
        curves[seeds] = tuple(
            CurvePoint(alpha, gap, 1 - total / figures[0][0])
            for alpha, (total, gap) in zip(_CURVE_ALPHAS, figures, strict=True)
        )
    return curves


def _notices(
    chooser: Chooser, options: InfluenceOptions, worlds: int, chosen: Reach
) -> list[Notice]:
    notices = []
    if lost := np.array(chooser.groups.names)[~chooser.reachable].tolist():
        message = (
            f"No allowed seed reaches: {', '.join(lost)}. The seeds are the best for the rest."
        )
        notices.append(Notice("unreachable-group", message))
    if missed := [name for name, share in chosen.groups.items() if not share and name not in lost]:
        message = (
            f"These seeds reach nobody in: {', '.join(missed)}. More seeds, or a lower α, may."
        )
        notices.append(Notice("group-not-reached", message))
    if worlds < worlds_for(options.accuracy):
        message = (
            f"Memory allowed {worlds:,} worlds, for an accuracy of {0.98 / worlds**0.5:.3f} "
            "in choosing the seeds. The figures reported are not affected."
        )
        notices.append(Notice("accuracy-limited", message))
    if options.max_gap is not None and chosen.gap_ci[1] > options.max_gap:
        message = f"The gap is so near {options.max_gap:g} that it may be just over."
        notices.append(Notice("gap-uncertain", message))
    return notices
