"""Where the records hold too little evidence about a resource, and for whom."""

import numpy as np

from housingsim.estimate.prepare import Records
from housingsim.estimate.scores import Scores
from housingsim.findings import Notice
from housingsim.scenarios.arrays import Bools

_RARE_CHANCE = 0.05
"""A chance is next to none under this, and under a fifth of the resource's share of everyone."""
_TOLERATED_SHARE = 0.1
_MIN_EFFECTIVE_RECIPIENTS = 10


def overlap_warnings(records: Records, scores: Scores, groups: dict[str, Bools]) -> list[Notice]:
    """A warning for each resource that some of these groups hardly ever got, naming them."""
    warnings = []
    for r, resource in enumerate(records.resources):
        is_open = records.is_open[:, r]
        rare = min(_RARE_CHANCE, float(np.mean(records.received[is_open] == r)) / 5)
        findings = []
        for name, members in groups.items():
            if not (people := members & is_open).any():
                continue
            unlikely = np.mean(scores.propensity[people, r] < rare)
            weights = scores.inverse_weights[people, r]
            effective = weights.sum() ** 2 / (weights @ weights) if weights.any() else 0.0
            if unlikely > _TOLERATED_SHARE:
                findings.append(f"{unlikely:.0%} of {name} had under a {rare:.1%} chance of it")
            elif effective < _MIN_EFFECTIVE_RECIPIENTS:
                findings.append(
                    f"in {name} only {np.count_nonzero(weights)} got it, who count as "
                    f"{effective:.0f} once weighted"
                )
        if findings:
            message = (
                f"The records say little about {resource} for some people: {'; '.join(findings)}. "
                f"Their outcomes under {resource} rest on the model more than on evidence."
            )
            warnings.append(Notice("poor-overlap", message))
    return warnings
