"""The other ways of allocating that a design has to beat."""

from dataclasses import replace

from housingsim.optimize.topologies.rivals.cut_scores import (
    CutScores,
    best_cut_scores,
    cut_score_policy,
)
from housingsim.optimize.topologies.rivals.dual_price import dual_price_policy
from housingsim.optimize.topologies.rivals.highest_gain import highest_gain_policy
from housingsim.policies.topology import policies_of
from housingsim.scenarios.model import Policy, Scenario

BEST_CUT_SCORES = "best-cut-scores"
DUAL_PRICE = "dual-price"
HIGHEST_GAIN_FIRST = "highest-gain-first"


def with_rivals(scenario: Scenario) -> Scenario:
    """The scenario with the rivals after its own policies. A policy of the same name is kept.

    `best-cut-scores` is left out unless cohorts differ in `score` and some bands are stable.
    """
    scenario.require_outcomes("Finding rival policies")
    own = policies_of(scenario)
    rivals = rival_policies(scenario, best_cut_scores(scenario))
    return replace(scenario, policies=own | {n: p for n, p in rivals.items() if n not in own})


def rival_policies(scenario: Scenario, cuts: CutScores | None) -> dict[str, Policy]:
    """The rivals by name, given the best cut scores if there are any."""
    return {
        **({BEST_CUT_SCORES: cut_score_policy(scenario, cuts)} if cuts else {}),
        DUAL_PRICE: dual_price_policy(scenario),
        HIGHEST_GAIN_FIRST: highest_gain_policy(scenario),
    }
