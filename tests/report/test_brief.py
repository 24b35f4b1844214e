"""The one-page brief: what it proposes, what it admits, and how it prints in a real browser."""

import json
import re
from dataclasses import replace
from math import nan
from types import SimpleNamespace

import pandas as pd
import pytest

import housingsim as hs
from housingsim import cli
from housingsim.episodes.measures import Figures
from housingsim.estimate.lists.gains import Gain
from housingsim.findings import Estimate, Notice
from housingsim.optimize.result import Access, PlacedYearly
from housingsim.report.cautions import cautions_of
from housingsim.report.housing.lists.brief.compose import opening
from housingsim.report.housing.lists.brief.recommendation import study_proposal
from housingsim.report.housing.lists.cautions import LIST_THEMES
from housingsim.report.html import render_brief
from housingsim.report.page import Report
from housingsim.report.serialise import to_json
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.rules import Condition
from housingsim.twin.results import Breakdown, GroupOdds, Range
from tests.report.forecasts import NAMES, around, backtest, future, made_up

TERMS_OF_ART = re.compile(
    r"\b(twins?|cohorts?|queues?|topolog\w+|back-?test\w*|held.out|intervals?|polic(y|ies)|baseline"
    r"|fcfs|scenarios?|episodes?|tiers?|rrh|psh|nan)\b",
    re.IGNORECASE,
)
RACES = (
    "American Indian, Alaska Native, or Indigenous",
    "Asian or Asian American, of any origin",
    "Black, African American, or African",
    "Hispanic, Latina, Latine or Latino, alone",
    "Hispanic, Latina, Latine or Latino, and one more race",
    "Middle Eastern or North African",
    "Native Hawaiian or Pacific Islander",
    "W" * 80,
)
EVERY_WARNING = tuple(Notice(code, f"On {code}.") for each in LIST_THEMES for code in each.codes)
OLDER_FIRST = {"age": Condition(at_least=22), "days_waiting": Condition(at_least=30)}
RULE = Policy(offers={"PSH": Offer(tiers=(OLDER_FIRST,))})


def with_rule(name, forecast=None, **changes):
    forecast = forecast or made_up(added={})
    return replace(
        forecast,
        policies={**forecast.policies, name: future(**changes)},
        options=replace(forecast.options, rules={name: RULE}),
    )


def crowded(rule="A rule with a very long name that goes on and on", races=RACES, holds=False):
    """Eight long names, hidden and huge figures, a missed test, and every warning at once."""

    def by_race(breakdown, figures):
        return replace(breakdown, groups={"race": {r: figures(at) for at, r in enumerate(races)}})

    def large(**changes):
        each = future((123_456, 654_321, 98_765, 1234, 1111, 800_000, 98_765_432, 9, 9), **changes)
        moved = by_race(
            each.versus_today, lambda at: Figures(*[around((-1) ** at * 900)] * len(NAMES))
        )
        return replace(
            by_race(each, lambda _: Figures(*[around(12_345)] * len(NAMES))), versus_today=moved
        )

    base = with_rule(rule, made_up(backtest=backtest(holds, real_wait=80 if holds else 120)))
    unclear = dict.fromkeys(NAMES, around(1000, 5000))
    odds = [GroupOdds("race", race, "White", None, Range(0.6, 0.5, 0.7), True) for race in races]
    hidden = Breakdown(*[nan] * len(NAMES), resources={}, groups={})
    return replace(
        base,
        observed=by_race(hidden, lambda _: Figures(*[nan] * len(NAMES))),
        past_months=base.past_months | {"2024-06": nan},
        policies={"today": large(), rule: large(**unclear | {"mean_wait": around(-300, 200)})},
        added={"today": large(placed=around(500, 400))},
        practice=replace(base.practice, groups=tuple(odds)),
        options=replace(base.options, synthetic=True, add={"RRH": 1000}),
        warnings=EVERY_WARNING,
    )


def studied(gain, forecast=None, rule="designed"):
    """The opening of a study of an export with 1,000 arrivals a year, where a rule has `gain`."""
    forecast = forecast or with_rule(rule)
    found = Gain(gain, {"worse": gain, "better": gain}, modelled=gain.estimate)
    bands = {"below 8": around(130), "8 or more": around(-130)}
    effect = Estimate(0.3, 0.02)
    study = SimpleNamespace(
        forecast=forecast,
        warnings=forecast.warnings,
        scenario=SimpleNamespace(cohorts={"all": SimpleNamespace(rate=1000 / 365.25)}),
        outcomes={rule: SimpleNamespace(gain_over={"today": found})},
        recommendation=SimpleNamespace(
            policy="designed" if rule == "designed" and found.is_shown(False) else "today"
        ),
        settling=SimpleNamespace(remedy="lottery"),
        design=SimpleNamespace(
            policy=RULE,
            scenario=forecast.scenario,
            attributes_used=(),
            access=Access({band: PlacedYearly(c, c, c) for band, c in bands.items()}, {}),
        ),
        evidence=SimpleNamespace(
            housed_for="for a year",
            options=SimpleNamespace(outcome="outcome", lower_is_better=False),
            comparison=SimpleNamespace(sample=SimpleNamespace(binary=True)),
            effects={"PSH": effect},
            unknown_destinations=SimpleNamespace(
                effects={"PSH": {"worse": effect, "better": effect}}
            ),
        ),
    )
    parts = opening(
        "Waiting list study",
        forecast,
        study_proposal(study),
        forecast.warnings,
        "Staff may know more.",
    )
    return Report(results={}, **parts)


def monthly_counts():
    months = pd.period_range("2021-01", periods=36, freq="M").astype(str)
    counts = {"month": months, "arrived": 150, "placed": 50, "left": 100, "waiting": 1000}
    return pd.DataFrame(counts)


def monthly():
    return hs.forecast_monthly(monthly_counts(), hs.MonthlyOptions(add_yearly=120))


def said(report):
    return " ".join([report.headline, *report.answer])


REPORTS = {
    "nothing proposed": lambda: hs.report_of(made_up(added={})),
    "monthly counts": lambda: hs.report_of(monthly()),
    "crowded": lambda: hs.report_of(crowded()),
    "crowded study": lambda: studied(Estimate(0.04, 0.01), crowded("designed")),
    "full type": lambda: studied(Estimate(0.04, 0.01), crowded("designed", RACES[:4], holds=True)),
}


@pytest.mark.parametrize("kind", REPORTS)
def test_a_brief_is_one_plain_page_on_paper_and_fits_a_phone(browser, tmp_path, kind):
    path = tmp_path / "brief.html"
    path.write_text(render_brief(REPORTS[kind]()), encoding="utf-8")
    page = browser.new_page(offline=True, viewport={"width": 360, "height": 700})
    page.goto(path.as_uri())
    text = page.inner_text("body")

    assert len(text.split()) <= 480  # The chart's labels take up to 20 more.
    assert TERMS_OF_ART.findall(text) == []
    assert page.locator("img").count() == 1
    too_wide = "all => all.filter(each => each.scrollWidth > each.clientWidth).length"
    assert page.locator("html, .scroll").evaluate_all(too_wide) == 0
    for paper in ("Letter", "A4"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
    page.close()


def test_the_report_opens_with_the_brief(browser, tmp_path):
    page = browser.new_page(offline=True)
    page.goto(hs.write_report(hs.report_of(made_up()), tmp_path).as_uri())
    opens_with = page.locator("main > :first-child").inner_html()
    assert "594" in opens_with
    page.get_by_role("link", name="one page to print").click()
    assert page.url.endswith("/brief.html")
    assert page.locator(".brief").inner_html() == opens_with
    page.close()


def test_the_page_and_the_terminal_name_the_community_and_say_who_is_counted(tmp_path, capsys):
    youth = made_up(title="Harbor", counted="heads of household aged 18 to 24")
    page = render_brief(hs.report_of(youth))
    assert "Harbor: Waiting list forecast" in page
    assert "Who is counted: heads of household aged 18 to 24." in page

    monthly_counts().to_csv(path := tmp_path / "counts.csv", index=False)
    cli.main(
        ["forecast", str(path), "--monthly", "--title", "Harbor", "--out", str(tmp_path / "out")]
    )
    assert re.search(r"Harbor: .* Who is counted: everyone in the file", capsys.readouterr().out)


def test_a_recommended_rule_is_told_in_people_with_those_who_lose():
    text = said(studied(Estimate(0.04, 0.01)))
    assert "about 40 more people (likely 20 to 60) would stay housed for a year" in text
    assert "Fewer places would go to people scoring 8 or more (130 fewer a year)" in text
    assert "Permanent supportive housing goes first to people aged 22 or more who" in text


def test_an_unproven_rule_is_not_proposed():
    report = studied(Estimate(0.04, 0.03))
    assert "Nothing is proposed" in said(report)
    assert "40" not in said(report)
    assert "Proposal" not in report.summary.header


@pytest.mark.parametrize(
    ("gain", "verdict"),
    [(0.01, "It is not shown to help"), (-0.04, "40 fewer people"), (0.04, "is overstated if")],
)
def test_a_users_own_rule_is_shown_but_not_sold(gain, verdict):
    text = said(studied(Estimate(gain, 0.01), rule="mine"))
    assert "“mine”. This is a forecast, not a recommendation" in text
    assert verdict in text


def test_added_units_are_the_proposal_where_there_is_no_rule():
    report = hs.report_of(made_up())
    assert "would place 50 more people" in report.headline
    assert "Add 50 more permanent supportive housing placements a year" in said(report)
    assert list(report.summary.header[1:]) == ["Today's practice", "Proposal", "Change"]
    assert report.summary.rows[0][3] == "+50 (+40 to +60)"


def test_a_shorter_wait_that_houses_nobody_more_is_said_in_the_headline():
    report = hs.report_of(with_rule("newest", mean_wait=around(-30, 2)))
    assert report.headline.endswith("by 30 days, but that shorter wait houses nobody more.")


def test_a_missed_year_comes_first():
    report = hs.report_of(made_up(backtest=backtest(holds=False, real_wait=120)))
    assert report.headline.startswith("This method missed last year")
    assert "an average wait of 80 days (really 120). That is outside" in said(report)


def test_all_eight_groups_are_shown_and_told_apart_and_hidden_figures_stay_hidden():
    forecast = crowded()
    nothing_asked = replace(
        forecast,
        policies={"today": forecast.policies["today"]},
        added={},
        options=replace(forecast.options, rules={}),
    )
    brief = hs.report_of(nothing_asked).brief
    rows = next(panel for panel in brief.panels if panel.title == "By race").blocks[0].rows
    assert len({row[0] for row in rows}) == 8
    assert {row[1] for row in rows} == {each.value for each in brief.key_figures} == {"hidden"}


def test_the_brief_passes_the_privacy_gate_and_keeps_names_as_text():
    forecast = replace(with_rule("<b>Ann Example"), withheld=frozenset({"Ann Example"}))
    assert "“&lt;b&gt;(withheld)”" in render_brief(hs.report_of(forecast))


def test_cautions_are_merged_ranked_and_few_but_the_json_keeps_them_all():
    warnings = (*reversed(EVERY_WARNING), Notice("brand-new", "Unheard of."))
    report = hs.report_of(made_up(warnings=warnings))
    main, lesser = cautions_of(report)
    assert len(main) == 5
    assert [each.text for each in main[:2]] == ["On backtest-missed.", "Unheard of."]
    told = [notice.code for each in (*main, *lesser) for notice in each.notices]
    kept = [each["code"] for each in json.loads(to_json(report))["warnings"]]
    assert sorted(told) == sorted(kept) == sorted(each.code for each in warnings)


def test_one_fault_found_twice_is_one_caution():
    twice = (Notice("unknown-destinations", "Of exits."), Notice("unknown-destinations", "Of all."))
    (caution,) = cautions_of(hs.report_of(made_up(warnings=twice))).main
    assert "Follow up a sample" in caution.text
    assert caution.details == ["Of exits.", "Of all."]
