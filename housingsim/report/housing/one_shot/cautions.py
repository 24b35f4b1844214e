"""How the warnings of a study or of `learn` merge into a few cautions, the gravest first."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from housingsim.estimate.one_shot.checks.immortal_time import IMMORTAL_TIME
from housingsim.findings import Notice
from housingsim.report.page import Theme


class _Doubt(NamedTuple):
    """One caution: what is at stake, a reason for each warning's code, and what to do."""

    title: str
    reasons: Mapping[str, str]
    advice: str


_EFFECTS = _Doubt(
    "The effects may be wrong",
    {
        "placebo-failed": "the method finds effects even in shuffled records",
        "leaky-column": "a column all but gives away the outcome or the placement",
        "sensitive-to-confounding": "one unrecorded factor could explain the whole gain",
        "poor-overlap": "some kinds of people hardly ever got some resource",
        "no-evidence": "the design offers a resource to people who hardly ever got it",
        "imbalance": "those who got a resource differ from the rest, even after adjusting",
        "miscalibrated": "predictions run high or low for some group",
    },
    "Check that --adjust-for holds what steered placements and nothing set after them, and try "
    "any change on a small scale first.",
)
_RULES = _Doubt(
    "Other rules may be as good",
    {
        "no-variation-shown": "the records do not show that some people gain more than others",
        "unstable-cuts": "other records would probably divide people elsewhere",
        "unstable-eligibility": "other records would reverse some of who may get what",
        "evidence-limits-design": "offers that the records say little about were left out",
        "noise-limits-design": "the simulation was too noisy to test a requirement",
        "time-limit": "the search stopped at its --time-limit",
    },
    "Settle the details with those who run the list.",
)
_RECORDS = _Doubt(
    "The records have gaps",
    {
        "date-gap": "nobody arrived for a long stretch, so the rate of arrivals may be wrong",
        "rows-dropped": "some rows have no resource or no outcome",
        "missing-score": "people with no score were put in the lowest band",
        "closed-resource": "some people got a resource that --requires closes to them",
    },
    "Mend what you can, and run again.",
)
_WAITS = _Doubt(
    "These are not real waits",
    {
        "waits-are-relative": "the pace at which cases close without housing was assumed",
        "overloaded": "some policies cannot keep up, and their lists grow only because the model "
        "keeps people waiting who in life might leave",
        "not-poisson": "people arrive less evenly than the model assumes",
        "not-converged": "the simulation was too short to pin the waits down",
    },
    "For real waits, run forecast on the HMIS export or on a table with --days-on-list.",
)
_REQUIREMENTS = ("requirement-missed", "requirement-uncertain", "approximate-flows", "long-wait")
_TECHNICAL = (
    "cohorts-merged",
    "several-pools",
    "light-load",
    "unlimited-resource",
    "no-gain",
    "unused-units",
    "causalml-not-loaded",
)


def study_themes(warnings: Sequence[Notice]) -> list[Theme]:
    """The themes in order of gravity. A merged caution gives only the reasons that apply."""
    codes = {notice.code for notice in warnings}

    def theme(doubt: _Doubt) -> Theme:
        reasons = "; ".join(reason for code, reason in doubt.reasons.items() if code in codes)
        merged = f"{reasons[:1].upper()}{reasons[1:]}. {doubt.advice}"
        return Theme(doubt.title, tuple(doubt.reasons), merged)

    return [
        Theme("Do not act on these effects", (IMMORTAL_TIME,)),
        Theme("Check the design before using it", ("uses-protected-attribute", *_REQUIREMENTS)),
        *map(theme, (_EFFECTS, _RECORDS, _WAITS, _RULES)),
        Theme("How the model was built", _TECHNICAL),
    ]
