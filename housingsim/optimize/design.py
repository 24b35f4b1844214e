"""Designing a policy: a rule on the twin of a list, and a topology on any other scenario."""

from housingsim.findings import Progress, silent
from housingsim.optimize.lists.design import design_rule
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.result import Design
from housingsim.optimize.topologies.design import design_topology
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.saved_twin import SavedTwin, recognized


def design(
    scenario: Scenario, options: DesignOptions | None = None, *, progress: Progress = silent
) -> Design:
    """The best stable policy that the method finds under the options' requirements.

    With frictions, designs are judged by simulation over the planning horizon. On the twin of a
    list, the policy is a few tiers and points for each resource. Raises `InfeasibleError`, naming
    the shortfall or the rules that conflict, if there is none.
    """
    options = options or DesignOptions()
    if isinstance(scenario := recognized(scenario), SavedTwin):
        return design_rule(scenario, options, progress=progress)
    return design_topology(scenario, options, progress=progress)
