"""Spreads and speed beside cynetdiff, and seed selection beside pynetim's IMM, on one core.

Times are processor seconds. pynetim compiles from C++, so it is optional: `pip install pynetim`.
"""

from array import array
from functools import partial
from time import process_time

import numpy as np
from cover_quality import public_network
from cynetdiff.models import IndependentCascadeModel
from influence_quality import town
from timing import SHARED

import housingsim as hs
from housingsim.findings import Z_95
from housingsim.network.groups import choosable, groups_of
from housingsim.network.influence.choice import Chooser
from housingsim.network.influence.samples import draw_samples
from housingsim.network.influence.spread import Spread

PROBABILITY, SPEED_TARGET = 0.25, 1.5
ACCURACIES = (0.2, 0.1, 0.05, 0.03, 0.015)
EPSILONS = (0.5, 0.2, 0.1, 0.07, 0.05, 0.035, 0.025, 0.015)
VALIDATION, FRESH = 1, 2


class Case:
    """A network and a budget, with our model of it and cynetdiff's."""

    def __init__(self, name, network, budget):
        self.name, self.network, self.budget = name, network, budget
        options = hs.InfluenceOptions(seeds=budget, probability=PROBABILITY, jobs=1)
        self.groups = groups_of(network, options)
        self.choosable = choosable(network, options, budget)
        self.hubs = network.best_connected(budget, *self.choosable)
        self.spread = Spread.of(network, self.groups, options)
        starts, others, _ = network.outgoing
        self.peer = IndependentCascadeModel(
            array("I", starts[:-1]), array("I", others), activation_prob=PROBABILITY, rng=0
        )

    def totals(self, seeds, cascades, stream=FRESH):
        return self.spread.reach(seeds, cascades, stream)[0]

    def peer_mean(self, cascades):
        """By cynetdiff's compiled loop, which is its fastest way."""
        return self.peer.compute_marginal_gains(np.flatnonzero(self.hubs).tolist(), [], cascades)[0]

    def select(self, accuracy):
        samples, _ = draw_samples(self.spread, self.budget, accuracy)
        return Chooser(samples, self.groups, *self.choosable).for_welfare(self.budget, 1).chosen


def cpu_timed(work):
    start = process_time()
    result = work()
    return process_time() - start, result


def margin(values):
    return Z_95 * np.std(values, ddof=1) / len(values) ** 0.5


def shown(values):
    return f"{np.mean(values):,.2f} ± {margin(values):.2f}"


def compare_spreads(case, batches=50, each=200):
    ours = case.totals(case.hubs, batches * each)
    theirs = [case.peer_mean(each) for _ in range(batches)]
    z = Z_95 * (ours.mean() - np.mean(theirs)) / np.hypot(margin(ours), margin(theirs))
    print(f"| {case.name} | {shown(ours)} | {shown(theirs)} | {z:+.1f} |")


def compare_speed(case, cascades):
    """The two take turns, so that both meet the same load, and each keeps its best time."""
    works = (partial(case.totals, case.hubs, cascades), partial(case.peer_mean, cascades))
    ours, theirs = cascades / np.min([[cpu_timed(w)[0] for w in works] for _ in range(3)], axis=0)
    verdict = "met" if ours >= SPEED_TARGET * theirs else "MISSED"
    print(f"| {case.name} | {ours:,.0f} | {theirs:,.0f} | {ours / theirs:.2f} | {verdict} |")


def run_imm(pynetim, case, epsilon):
    """IMM's time, without that of building its graph, and its seeds."""
    arcs = list(zip(case.network.sources.tolist(), case.network.targets.tolist(), strict=True))
    graph = pynetim.IMGraph(arcs, weights=PROBABILITY, directed=True, renumber=False)
    imm = pynetim.IMMAlgorithm(graph, model="IC", epsilon=epsilon, random_seed=0)
    seconds, picked = cpu_timed(lambda: imm.run(k=case.budget))
    return seconds, np.isin(np.arange(len(case.network)), list(picked))


def compare_selection(pynetim, case, epsilon, cascades):
    """The accuracy is picked on one stream of cascades, and both are judged on another."""
    their_seconds, their_seeds = run_imm(pynetim, case, epsilon)
    goal = case.totals(their_seeds, cascades, VALIDATION).mean()
    for accuracy in ACCURACIES:
        seconds, seeds = cpu_timed(partial(case.select, accuracy))
        if reached := case.totals(seeds, cascades, VALIDATION).mean() >= goal:
            break
    ours, theirs = case.totals(seeds, cascades), case.totals(their_seeds, cascades)
    level = (ours - theirs).mean() >= -margin(ours - theirs)
    verdict = "met" if reached and level and seconds <= their_seconds else "MISSED"
    print(
        f"| {case.name} | {case.budget} | {accuracy} | {seconds:.3f} | {shown(ours)} | {epsilon} "
        f"| {their_seconds:.3f} | {shown(theirs)} | {shown(ours - theirs)} | {verdict} |"
    )


def compare_default(pynetim, case, cascades):
    """Tighten IMM's ε until its spread is within the margin of ours, or it takes longer."""
    select = partial(case.select, hs.InfluenceOptions.accuracy)
    seconds, seeds = min((cpu_timed(select) for _ in range(2)), key=lambda timed: timed[0])
    ours = case.totals(seeds, cascades)
    for epsilon in EPSILONS:
        their_seconds, their_seeds = run_imm(pynetim, case, epsilon)
        lead = ours - case.totals(their_seeds, cascades)
        level = lead.mean() <= margin(lead)
        print(
            f"| {case.name} | {seconds:.3f} | {shown(ours)} | {epsilon} | {their_seconds:.3f} "
            f"| {shown(lead)} | {their_seconds / seconds:.2f} | {'yes' if level else 'no'} |"
        )
        if level or their_seconds > seconds:
            break
    met = their_seconds > seconds and lead.mean() >= -margin(lead)
    print(f"| {case.name}: faster at equal spread | {'met' if met else 'MISSED'} |")


def main():
    print(f"p = {PROBABILITY}, with 95% margins. Cascades start from the best-connected people.")
    print("| Network, 10 seeds | Spread | cynetdiff's | z |")
    for edges in sorted((SHARED / "data" / "networks").glob("*/edges.csv")):
        compare_spreads(Case(edges.parent.name, public_network(edges.parent.name), 10))

    valley = Case("antelope-valley-0", public_network("antelope-valley-0"), 25)
    synthetic = Case("synthetic town", town(), 118)
    print(f"\n| Network | Cascades a second | cynetdiff's | Ratio | Target of {SPEED_TARGET} |")
    compare_speed(valley, 20_000)
    compare_speed(synthetic, 600)

    try:
        import pynetim
    except ImportError as error:
        print(f"\npynetim is not built here ({error}), so there is no comparison with IMM.")
        return
    valley.select(ACCURACIES[0])  # Loads the compiled code.
    print(
        "\n| Network | Seeds | Accuracy | s | Spread | IMM's ε | s | Spread | Ours more | Target |"
    )
    compare_selection(pynetim, valley, 0.1, 20_000)
    compare_selection(pynetim, synthetic, 0.5, 3000)
    print("\n| At our default | s | Spread | IMM's ε | s | Ours more | Ratio of times | Level |")
    compare_default(pynetim, valley, 20_000)
    compare_default(pynetim, synthetic, 3000)


if __name__ == "__main__":
    main()
