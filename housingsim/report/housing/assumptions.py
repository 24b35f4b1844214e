"""What the models take for granted, which would mislead if left unsaid."""

from housingsim.report import words
from housingsim.report.page import Bullets
from housingsim.scenarios.frictions import frictions_in
from housingsim.scenarios.model import Scenario


def model_assumptions(scenario: Scenario) -> Bullets:
    """The assumptions behind every wait and value computed from a scenario."""
    baseline = scenario.baseline
    rationed = (
        f"The baseline, {baseline}, is rationed like any other resource. In life nobody queues "
        "for it, so read its rate as the pace at which cases are closed without housing."
    )
    if scenario.assumed_load is not None:
        rationed += (
            f" That rate was set to give a load of {scenario.assumed_load:g} people per unit. The "
            "level of every wait follows from this choice; only the ratios between policies are "
            f"findings. Give the real rate with --supply {baseline}=X to get real days."
        )
    if scenario.resources[baseline].unlimited:
        rationed = f"{baseline} is never rationed: whoever is eligible for it gets it at once."
    elif not scenario.resources[baseline].supply:
        rationed = f"{baseline} has no units. It stands for leaving the list without a placement."
    simulated = (
        f"A simulation allows for {words.listing(frictions)}. The formulas cannot."
        if (frictions := frictions_in(scenario))
        else "Nobody leaves, declines or returns, and nobody is waiting at the start. Real waits "
        "of months come from a backlog, or from people waiting until they leave."
    )
    by_wait = any(cohort.outcome_by_wait for cohort in scenario.cohorts.values())
    if not scenario.has_outcomes:
        return Bullets(
            [
                rationed,
                "The scenario states no outcomes, so it can say who is placed and how long they "
                "wait, but not which policy does most good.",
                "People and units arrive at random at the scenario's rates, which are taken as "
                "known. The people of a cohort are alike in every column that a rule reads.",
                simulated,
            ]
        )
    return Bullets(
        [
            rationed,
            "A policy that cannot keep up looks better than it is: it wastes no scarce unit, and "
            f"the people it never places are counted with the outcome of {baseline}. Never rank "
            "it on outcomes alone.",
            "People and units arrive at random at the scenario's rates, which are taken as known. "
            "Unless a policy ranks people, a unit goes to the eligible one who has waited longest.",
            simulated,
            *["Waiting does not change anyone's outcome."] * (not by_wait),
        ]
    )
