"""The warnings of a study or of `learn`, merged into a few cautions, the gravest first."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from housingsim.estimate.checks.immortal_time import IMMORTAL_TIME
from housingsim.findings import Notice
from housingsim.report.page import Section, Table

_EVERY_WARNING = "Every warning"


class _Theme(NamedTuple):
    """One caution: what is at stake, a reason for each warning's code, and what to do."""

    lead: str
    reasons: Mapping[str, str]
    advice: str


_EFFECTS = _Theme(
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
_RULES = _Theme(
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
_RECORDS = _Theme(
    "The records have gaps",
    {
        "date-gap": "nobody arrived for a long stretch, so the rate of arrivals may be wrong",
        "rows-dropped": "some rows have no resource or no outcome",
        "missing-score": "people with no score were put in the lowest band",
        "closed-resource": "some people got a resource that --requires closes to them",
    },
    "Mend what you can, and run again.",
)
_WAITS = _Theme(
    "Do not quote these waits as real days",
    {
        "waits-are-relative": "the pace at which cases close without housing was assumed",
        "overloaded": "some policies cannot keep up, and their lists grow only because the model "
        "keeps people waiting who in life might leave",
        "not-poisson": "people arrive less evenly than the model takes them to",
        "not-converged": "the simulation was too short to pin them down",
    },
    "For real waits, run forecast on the HMIS export or on a table with --days-on-list.",
)
_THEMES = (_EFFECTS, _RULES, _RECORDS, _WAITS)
_TECHNICAL = ("cohorts-merged", "several-pools", "light-load", "unlimited-resource", "no-gain")


def cautions(warnings: Sequence[Notice]) -> list[Notice]:
    """One caution for each theme, under the code of its gravest warning.

    A warning that belongs to no theme, such as a missed requirement, comes first and unchanged.
    """
    codes = {notice.code for notice in warnings}
    merged = {*_TECHNICAL, *(code for theme in _THEMES for code in theme.reasons)}
    shown = [notice for notice in warnings if notice.code not in merged]
    # Finer doubts about the effects and the rules are idle once both are known to be biased.
    for theme in (_RECORDS, _WAITS) if IMMORTAL_TIME in codes else _THEMES:
        if found := [code for code in theme.reasons if code in codes]:
            reasons = "; ".join(theme.reasons[code] for code in found)
            shown.append(Notice(found[0], f"{theme.lead}: {reasons}. {theme.advice}"))
    return shown


def warning_sections(warnings: Sequence[Notice]) -> list[Section]:
    """Every warning in full, folded, if there is any."""
    rows = [[notice.code, notice.message] for notice in warnings]
    table = Table("The particulars behind the cautions.", ["Code", "Warning"], rows, text_columns=2)
    return [Section(_EVERY_WARNING, [table], folded=True)] if rows else []
