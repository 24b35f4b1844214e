"""The themes into which the warnings about a waiting list are merged, gravest first."""

from housingsim.records.hmis.quality import GRAVE
from housingsim.records.missing_answers import ANSWER_CODES
from housingsim.report.page import Theme

LIST_THEMES = (
    Theme("Last year was missed", ("backtest-missed",)),
    Theme(
        "The records have gaps",
        (*GRAVE, "first-list-missing", "no-recent-arrivals"),
        for_a_board="The records have gaps that could change every figure here. Mend them first.",
    ),
    Theme(
        "A plan was not run as written",
        ("plan-not-run", "change-too-late", "cut-exceeds-supply", "uncontrolled-resource"),
        for_a_board="Part of a plan could not be carried out. The full report says why.",
        is_essential=True,
    ),
    Theme(
        "Tenants would lose their homes",
        ("tenants-displaced",),
        for_a_board="Displaced tenants lose their homes. No figure here counts that loss.",
        is_essential=True,
    ),
    Theme("Some costs are not stated", ("cost-incomplete",)),
    Theme("Review referrals", ("group-passed-over",)),
    Theme(
        "The rule misses a limit",
        ("requirement-missed",),
        merged="The designed rule overshoots a limit that was set for it. For more room, tighten "
        "that limit (for the mean wait, --max-wait-ratio) and study again.",
    ),
    Theme(
        "A setting was not met",
        ("no-design", "earlier-design", "flags-unused", "value-withheld"),
    ),
    Theme(
        "A check on the effects failed",
        ("placebo-failed",),
        for_a_board="A check on what housing does failed, so those estimates may be wrong.",
    ),
    Theme(
        "The forecast is rough",
        ("short-history", "vague-forecast"),
        merged="The records are too few to test the forecast, and its level says little. Quote its "
        "ranges, never its single figures, and add earlier years if you have them.",
        for_a_board="With so few records the forecast is rough. Trust only its ranges.",
    ),
    Theme(
        "Too few runs",
        ("few-runs",),
        for_a_board="This was a quick run, so the ranges are too narrow.",
    ),
    Theme(
        "Returns are not followed",
        ("returns-not-followed",),
        for_a_board="Plans may also change how many return to the list. That is not counted.",
        is_essential=True,
    ),
    Theme(
        "Vacancies are not modeled",
        ("vacancies-not-modeled",),
        for_a_board="Units are taken to fill at once, which may overstate their effect.",
        is_essential=True,
    ),
    Theme(
        "Some waits are not fully recorded",
        ("wait-unknown", "last-seen-waiting", "ended-by-rule", "contacts-too-sparse"),
        merged="The start or the end of some waits was not recorded, so the list and its waits may "
        "be off. Include coordinated entry in the records, and have projects exit people who have "
        "gone.",
        for_a_board="Some waits were not fully recorded, so real waits may differ.",
    ),
    Theme(
        "Outcomes are missing",
        ("outcomes-not-learned", "effect-not-learned", "unknown-destinations"),
        merged="What became of many people is not recorded, which limits what can be said about "
        "the effects of housing. Follow up a sample of those who left, and include more years.",
        for_a_board="What became of many people was never recorded.",
    ),
    Theme(
        "The effects are rough",
        ("poor-overlap", "imbalance"),
        merged="Those who are placed differ from those left waiting, so the effects rest partly on "
        "a model. Treat them as rough. Giving a share of units by lot among near-equals would "
        "mend that.",
        for_a_board="Those placed differ from those left waiting, so housing's effects are rough.",
    ),
    Theme(
        "Scores are missing or unsure",
        ("no-scores", "undated-scores", "scores-dropped", "score-type"),
        merged="Scores are missing or could not all be used, and effects are biased if scores "
        "decided who was housed. Name the score with --score-type, or give a dated sheet of them "
        "with --scores.",
        for_a_board="Assessment scores are missing or unsure, which can bias housing's effects.",
    ),
    Theme(
        "The supply is partly assumed",
        (
            "stay-assumed",
            "stay-from-inventory",
            "added-placements-assumed",
            "subsidies-as-resources",
            "units-outside-ce",
            "control-not-believed",
        ),
    ),
    Theme("The counts do not add up", ("flows-do-not-balance",)),
    Theme(
        "Later years are less sure",
        ("long-horizon",),
        for_a_board="Ranges beyond the first year could not be tested.",
    ),
    Theme("Counts cannot tell everything", ("counts-only",)),
    Theme(
        "Check how the records were read",
        ("period-narrowed", "several-exports", "conflicting-copies", *ANSWER_CODES),
        merged="Some dates, rows or answers could be read in more than one way. Check each choice "
        "that was made, and correct the records where it is wrong.",
    ),
    Theme(
        "Small groups are hidden",
        ("small-group", "rare-values", "small-counts-hidden", "rule-not-saved"),
        merged="Groups and values that few people have are pooled, to protect those people. Use "
        "broader categories if you need figures for them.",
    ),
    Theme("A library could not be loaded", ("causalml-not-loaded",)),
)
