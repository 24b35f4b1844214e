"""Where the records hold too little evidence about a resource, and for whom."""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.estimate.models.scores import BASELINE, POOR_OVERLAP_SHARE, rare_chance
from housingsim.estimate.one_shot.cross_fit import CrossFit
from housingsim.estimate.one_shot.prepare import Records
from housingsim.findings import Notice
from housingsim.records.privacy import hide_small

_FEW_RECIPIENTS = 10
_NEXT_TO_NO_RECIPIENTS = 5


@dataclass(frozen=True)
class Overlap:
    """How much evidence the records hold on one resource for a set of people, such as a queue.

    Only the people to whom the resource is open are counted.
    """

    recipients: int | None
    """How many of them got it. None where the count is hidden for privacy."""
    effective_recipients: float
    """Kish's effective sample size, once recipients are weighted to stand for everyone."""
    rare_chance: float
    unlikely_share: float
    """The share whose chance of the resource was under `rare_chance`."""
    trimmed_share: float
    """The share whose propensity was raised to the floor."""
    comparable: bool
    """Whether some of its recipients resemble some people who got the baseline."""
    is_evidence: bool
    """Whether the records say enough to justify offering the resource to these people."""
    is_thin: bool
    """Whether there are fewer than 10 effective recipients."""


def overlap_of(records: Records, fit: CrossFit, members: Bools) -> dict[str, Overlap]:
    """Measure the overlap among `members` for each resource that is open to any of them."""
    scores, is_open = fit.scores, records.is_open
    got = records.received[:, None] == np.arange(is_open.shape[1])
    rare = rare_chance((got & is_open).sum(axis=0) / is_open.sum(axis=0))
    likely = scores.propensity >= rare
    found = {}
    counts = hide_small((got & is_open)[members].sum(axis=0).tolist(), records.options.least_shown)
    for r, resource in enumerate(records.resources):
        if not (people := members & is_open[:, r]).any():
            continue
        weights = scores.inverse_weights[people, r]
        either = people & likely[:, r] & likely[:, BASELINE]
        effective = float(weights.sum() ** 2 / (weights @ weights or 1))
        unlikely, comparable = (
            float(1 - likely[people, r].mean()),
            _has_comparable_recipients(records, either, r),
        )
        found[resource] = Overlap(
            recipients=counts[r],
            effective_recipients=np.nan if counts[r] is None else effective,
            rare_chance=float(rare[r]),
            unlikely_share=unlikely,
            trimmed_share=float(np.mean(scores.propensity[people, r] <= fit.floor[r])),
            comparable=comparable,
            is_evidence=effective >= _NEXT_TO_NO_RECIPIENTS and comparable and unlikely <= 0.5,
            is_thin=effective < _FEW_RECIPIENTS,
        )
    return found


def _has_comparable_recipients(records: Records, either: Bools, resource: int) -> bool:
    """Whether enough people in `either` got the resource, and enough got the baseline.

    `either` marks those with a real chance of both. A smooth model blurs a strict cut score, giving
    people near it a chance of a resource that they could never get. So if there is a score, the
    score ranges of the two sets of recipients must overlap too.
    """
    sides = [either & (records.received == r) for r in (resource, BASELINE)]
    if min(side.sum() for side in sides) < _NEXT_TO_NO_RECIPIENTS:
        return False
    if records.options.score is None:
        return True
    ours, theirs = (records.values[records.options.score][side] for side in sides)
    return not (ours.min() > theirs.max() or ours.max() < theirs.min())


def overlap_warnings(groups: dict[str, dict[str, Overlap]], baseline: str) -> list[Notice]:
    """A warning for each resource that some of these groups hardly ever got, naming them."""
    findings: dict[str, list[str]] = {}
    for name, overlaps in groups.items():
        for resource, each in overlaps.items():
            if each.unlikely_share > POOR_OVERLAP_SHARE:
                text = (
                    f"{each.unlikely_share:.0%} of {name} had under a {each.rare_chance:.1%} "
                    "chance of it"
                )
            elif each.is_thin:
                text = f"in {name} its recipients count as under {_FEW_RECIPIENTS} once weighted"
            elif not each.comparable:
                text = f"in {name} next to nobody who got it is like anyone who got {baseline}"
            else:
                continue
            findings.setdefault(resource, []).append(text)
    return [
        Notice(
            "poor-overlap",
            f"The records say little about {resource} for some people: {'; '.join(texts)}. "
            f"Their outcomes under {resource} rest on the model more than on evidence, so try any "
            "change for them on a small scale first.",
        )
        for resource, texts in findings.items()
    ]
