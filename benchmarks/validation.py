"""What the validation benchmarks share: a quick design, summaries and Markdown rows."""

from collections.abc import Sequence

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.estimate.one_shot.learned import Learned
from housingsim.optimize.design import design
from housingsim.optimize.options import DesignOptions
from housingsim.policies.topology import FCFS, fcfs_policy, topology_of
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.model import Scenario

QUICK_DESIGN = DesignOptions(start_from_model=False, time_limit=1)


def designed_shares(scenario: Scenario, options: DesignOptions = QUICK_DESIGN) -> dict[str, Floats]:
    """Each cohort's long-run chance of each resource, under FCFS and under the design."""
    policies = {FCFS: fcfs_policy(scenario), "designed": design(scenario, options).policy}
    arrays = ScenarioArrays.of(scenario)
    return {
        name: long_run(arrays, topology_of(scenario, policy)).shares
        for name, policy in policies.items()
    }


def mean_and_error(values: Sequence[float] | Floats, form: str = ".3f") -> str:
    """The mean over seeds ± one standard error."""
    if len(values) < 2:
        return f"{values[0]:{form}}" if len(values) else "none"
    return f"{np.mean(values):{form}} ± {np.std(values, ddof=1) / len(values) ** 0.5:{form}}"


def warns_of_overlap(learned: Learned) -> bool:
    return any(notice.code == "poor-overlap" for notice in learned.warnings)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*["---"] * len(titles))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
