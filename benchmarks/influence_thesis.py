"""The thesis's experiments on connectedness (Figure 2.4) and community size (Figure B.8), redone.

The networks are synthetic. The thesis averages 20 for each setting; this takes 8, to stay short.
It gives no budget for the second experiment, so both seed a tenth of the people.
"""

import numpy as np
from scipy import stats

import housingsim as hs
from housingsim.network.groups import choosable, groups_of
from housingsim.network.influence.choice import Chooser
from housingsim.network.influence.samples import draw_samples
from housingsim.network.influence.spread import Spread

NETWORKS, ACCURACY, CASCADES = 8, 0.05, 2000
ALPHAS = (1, 0.5, 0, -2, -9)
GAP, PRICE = 0, 1


def gaps_and_prices(network, seed):
    """Alphas × (utility gap, price of fairness), in per cent, on fresh cascades."""
    budget = len(network) // 10
    options = hs.InfluenceOptions(
        seeds=budget, probability=0.25, by=["community"], seed=seed, jobs=1
    )
    groups = groups_of(network, options)
    spread = Spread.of(network, groups, options)
    samples, _ = draw_samples(spread, budget, ACCURACY)
    chooser = Chooser(samples, groups, *choosable(network, options, budget))
    seeds = [chooser.for_welfare(budget, alpha).chosen for alpha in ALPHAS]
    shares = np.array([spread.reach(each, CASCADES, 1)[1].mean(axis=0) for each in seeds])
    totals = shares @ groups.sizes
    return 100 * np.column_stack([np.ptp(shares, axis=1), 1 - totals / totals[0]])


def margin(values):
    """The 95% margin of a mean over networks."""
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def experiment(label, models):
    """Print a row for each setting, and return networks × alphas × figures for each."""
    print(f"\n| {label} | " + " | ".join(f"α = {alpha}: gap, price (%)" for alpha in ALPHAS) + " |")
    found = {}
    for row, (setting, (sizes, within, between)) in enumerate(models.items()):
        chances = np.where(np.eye(len(sizes)), within, between)
        named = {f"c{n}": size for n, size in enumerate(sizes)}
        figures = found[setting] = np.array(
            [
                gaps_and_prices(hs.block_model(named, chances, seed=seed), seed)
                for seed in range(row * NETWORKS, (row + 1) * NETWORKS)
            ]
        )
        cells = (
            ", ".join(f"{each.mean():.1f} ± {margin(each):.1f}" for each in figures[:, at].T)
            for at in range(len(ALPHAS))
        )
        print(f"| {setting} | {' | '.join(cells)} |", flush=True)
    return found


def judge(claim, excess):
    """A claim that a difference, measured on each network, is above zero."""
    mean, error = excess.mean(), margin(excess)
    verdict = "agrees" if mean > error else "DISAGREES" if mean < -error else "undecided"
    print(f"{verdict}: {claim} (by {mean:.1f} ± {error:.1f} points)")


def main():
    by_q = experiment("q3", {q / 100: ([100] * 3, [0.06, 0.03, q / 100], 0.005) for q in range(7)})
    for alpha, figure, name in ((0.5, GAP, "gap"), (0, GAP, "gap"), (-9, PRICE, "price")):
        low, middle, high = (by_q[q][:, ALPHAS.index(alpha), figure] for q in (0, 0.03, 0.06))
        judge(f"at α = {alpha} the {name} falls from q3 = 0 to 0.03", low - middle)
        judge(f"at α = {alpha} the {name} rises from q3 = 0.03 to 0.06", high - middle)
        judge(f"at α = {alpha} the {name} is higher at q3 = 0 than at 0.06", low - high)
    print(
        f"Highest price: {max(each[:, -1, PRICE].mean() for each in by_q.values()):.1f}%.", end=""
    )
    print(" The thesis has up to 25%, with its baselines included.")

    by_ratio = experiment("ratio", {r: ([100, 100 * r], 0.005, 0.001) for r in (1, 3, 5, 7, 9)})
    for at, alpha in enumerate(ALPHAS):
        growth = by_ratio[9][:, at, GAP] - by_ratio[1][:, at, GAP]
        judge(f"at α = {alpha} the gap grows from ratio 1 to 9", growth)
    for ratio, figures in by_ratio.items():
        judge(f"at ratio {ratio} and α = -9 the price is under 4%", 4 - figures[:, -1, PRICE])


if __name__ == "__main__":
    main()
