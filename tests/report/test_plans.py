"""Plans on the page: what the brief claims of them, its figures, and that it fits one sheet."""

import csv
import io
import json
import re
from dataclasses import replace
from datetime import date
from math import nan

import pytest

import housingsim as hs
from housingsim.episodes.measures import Figures
from housingsim.findings import Estimate, Notice
from housingsim.report.html import render_brief, render_html
from housingsim.report.serialise import to_csv, to_json
from housingsim.scenarios.offers import Offer
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.twin.plan import Plan, PlanChange
from housingsim.twin.results import PlanForecast, Range
from tests.report.forecasts import NAMES, UNKNOWN, around, future, made_up
from tests.report.test_brief import RACES, TERMS_OF_ART, crowded, said, studied, with_rule

MARKUP = '=1+1 <img src=x onerror="alert(1)">'
BY_AGE = hs.Policy(offers={"psh": Offer(points={"age": 1})})


def planned(title="More", cost=nan, each=UNKNOWN, **changes):
    return PlanForecast(**vars(future(**changes)), title=title, cost=cost, cost_per_placement=each)


def with_plans(*futures, asked=None, forecast=None):
    forecast = forecast or made_up(added={})
    plans = {f"plan-{at}": each for at, each in enumerate(futures)}
    options = replace(forecast.options, plans=dict.fromkeys(plans, asked or Plan()))
    return replace(forecast, plans=plans, options=options)


def with_two_resources():
    today = future()
    both = {"resources": dict.fromkeys(("PSH", "RRH"), today.resources["PSH"])}
    today = replace(today, versus_today=replace(today.versus_today, **both), **both)
    return made_up(policies={"today": today, "fcfs": today}, added={})


def worst():
    """A study of five wordy plans, with eight groups, a missed test and every warning at once."""
    base = crowded("designed")
    big = replace(
        planned("Move money from supportive housing to rapid re-housing and diversion " * 2),
        cost=-12_345_678,
        cost_per_placement=Range(123_456, 101_234, 234_567),
    )

    def plan(**changes):
        groups = {race: Figures(*[around(-345, 200)] * len(NAMES)) for race in RACES}
        wide = {name: around(-1234, 900) for name in NAMES} | {"days_waited": around(-4e5, 1e5)}
        versus = replace(future(**wide | changes).versus_today, groups={"race": groups})
        return replace(big, groups=base.policies["today"].groups, versus_today=versus)

    changes = [
        PlanChange(resource="PSH", units=-120, month=9, cost=20_000),
        PlanChange(resource="RRH", placements_yearly=150, month=9, until_month=23),
        PlanChange(new_arrivals=0.85),
    ]
    plans = [plan(placed=around(3000)), plan(placed=around(2000)), plan(arrived=around(0))]
    forecast = with_plans(*plans, plan(), plan(), asked=Plan(changes=changes), forecast=base)
    title = "The Harbor City and Northern Lakes Counties Continuum of Care (XX-500)"
    counted = "heads of household aged 18 to 24 with a child"
    return studied(Estimate(0.04, 0.01), replace(forecast, title=title, counted=counted))


@pytest.fixture(scope="module")
def forecast():
    plans = {
        "fcfs": Plan(changes=[PlanChange(resource="RRH", placements_yearly=80, cost=15_000)]),
        "new": Plan(
            title=MARKUP,
            changes=[PlanChange(resource="TH", like="RRH", units=40, stay_days=200, month=4)],
        ),
        "cut": Plan(changes=[PlanChange(resource="RRH", placements=-30, cost=9_000)]),
    }
    options = hs.ForecastOptions(
        resource="resource",
        baseline="SO",
        date="date",
        days_on_list="days_on_list",
        by="race",
        plans=plans,
        title=MARKUP,
        runs=20,
        years=1,
    )
    return hs.forecast(synthetic_town(Town(episodes=1_500, years=2), 0).records, options)


def numbers(cell):
    found = re.findall(r"(−?)\$?([\d,.]*\d)(M?)", cell)
    return [
        float(digits.replace(",", "")) * (-1 if minus else 1) * (1e6 if millions else 1)
        for minus, digits, millions in found
    ]


def test_the_briefs_figures_are_those_of_the_json(visit, forecast, tmp_path):
    page = visit(hs.report_of(forecast))
    results = json.loads((tmp_path / "results.json").read_text("utf-8"))
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    rows = {row[0]: row[1:] for row in page.locator(".brief tbody tr").evaluate_all(read)}
    plans = list(results["plans"].values())
    columns = [results["policies"]["today"], *(plan["versus_today"] for plan in plans)]

    def check(cell, figure):
        ends = [figure["low"], figure["high"]]
        expected = ends if cell.startswith("unclear") else [figure["estimate"], *ends]
        shown = numbers(cell) or [0]
        assert shown * (len(expected) // len(shown)) == pytest.approx(expected, rel=0.005, abs=0.51)

    for heading, name in {
        "Placed": "placed",
        "Left without a placement": "left",
        "Waiting at the end": "waiting",
        "Total days waited": "days_waited",
        "Average wait (days)": "mean_wait",
    }.items():
        for cell, column in zip(rows[heading], columns, strict=True):
            check(cell, column[name])
    for group in results["observed"]["groups"]["race"]:
        for cell, column in zip(rows[group], columns, strict=True):
            check(cell, column["groups"]["race"][group]["placed"])
    assert rows["Added cost"] == ["", "$1.2M", "not stated", "saves $270,000"]
    _, bought, unpriced, cut = rows["Cost per added placement, or saving per one lost"]
    check(bought, plans[0]["cost_per_placement"])
    check(cut, plans[2]["cost_per_placement"])
    assert (unpriced, cut[:5]) == ("not stated", "saves")

    assert page.locator(".kicker span").text_content().startswith(MARKUP)
    assert page.locator("dt").nth(1).text_content() == f"B: {MARKUP}."
    assert page.get_by_text("People placed in transitional housing, over").count() == 1
    assert page.get_by_text("find a home on their own").count() == 1


def test_a_plan_is_told_from_a_rule_of_its_name_in_the_tables(forecast):
    tables = hs.report_of(forecast).tables
    for name in ("figures", "months"):
        supplies = {row["policy"]: row["supply"] for row in tables[name]}
        assert (supplies["fcfs"], supplies["plan: fcfs"]) == ("no added units", "as planned")
    bought, new, _ = csv.DictReader(io.StringIO(to_csv(tables["plans"]).lstrip("\ufeff")))
    assert (bought["policy"], float(bought["cost"])) == ("plan: fcfs", 80 * 15_000)
    assert float(bought["cost_per_placement_high"]) >= 15_000
    assert (new["title"], new["cost"], new["cost_per_placement"]) == (f"'{MARKUP}", "", "")


def test_the_most_crowded_brief_is_one_page_and_fits_a_phone(browser, tmp_path):
    path = tmp_path / "brief.html"
    path.write_text(render_brief(worst()), encoding="utf-8")
    page = browser.new_page(offline=True, viewport={"width": 360, "height": 700})
    page.goto(path.as_uri())
    text = page.inner_text("body")

    assert TERMS_OF_ART.findall(text) == []
    for kept in (
        "This method missed last year",
        "FIRST 4 OF 5 PLANS",
        "a new rule could help about 40 more people a year",
        "how many return to the list",
        "taken to fill at once",
        "(part not stated)",
        "not all time homeless",
    ):
        assert kept in text
    too_wide = "all => all.filter(each => each.scrollWidth > each.clientWidth).length"
    assert page.locator("html, .scroll, td").evaluate_all(too_wide) == 0
    for paper in ("Letter", "A4"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
    page.close()


@pytest.mark.parametrize(
    ("placed", "headline"),
    [
        ([(50, 10), (90, 10)], "Plan B, “More”, would place the most: about 90 more people"),
        ([(50, 30), (90, 30)], "Plans A and B would each place more people"),
        ([(50, 5), (90, 5), (40, 60)], "Plans A and B would each place more people"),
        ([(50, 10), (90, 100)], "Plan A, “More”, would place about 50 more people"),
        ([(-50, 10), (5, 10)], "No plan would clearly place more"),
        ([(-50, 10)], "Plan A, “More”, would place about 50 fewer people"),
        ([(5, 10)], "Plan A, “More”, would not clearly change"),
        ([(0, 10)] * 4 + [(90, 10)], "Of the first 4 plans, none would clearly place more"),
    ],
)
def test_the_headline_claims_only_what_the_ranges_support(placed, headline):
    forecast = with_plans(*(planned(placed=around(*each)) for each in placed))
    assert hs.report_of(forecast).headline.startswith(headline)


def test_a_shorter_wait_is_no_win_and_diversion_is_an_assumption():
    fewer_days = {"days_waited": around(-9000)}
    plans = planned(mean_wait=around(-30)), planned(arrived=around(-90), **fewer_days)
    plans += (planned(arrived=around(-90), **fewer_days),)  # A rule can prevent returns.
    forecast = with_plans(*plans)
    asked = forecast.options.plans | {"plan-1": Plan(changes=[{"new_arrivals": 0.9}])}
    report = hs.report_of(replace(forecast, options=replace(forecast.options, plans=asked)))
    assert report.brief.lead == (
        "Plan B would cut days waited, if fewer people really join the list. "
        "Shorter waits under Plans A and C are not shown to house anyone more."
    )


def test_the_report_has_the_plans_and_the_proposal_that_the_brief_leaves_out():
    plans = [planned(f"Title {at}") for at in range(6)]
    report = hs.report_of(with_plans(*plans, forecast=made_up()))
    brief, page = render_brief(report), render_html(report)
    for text in ("F: Title 5", "the added housing would place 50 more people"):
        assert text in page
        assert text not in brief


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        ({"units": 1, "month": 7}, "Open 1 X unit in July 2025."),
        ({"units": 5, "until_month": 6}, "Open 5 X units from January 2025 to June 2025."),
        (
            {"share": -0.3, "month": 7, "tenants": "displaced", "return_share": 0.6},
            "Close 30% of X units in July 2025, displacing their tenants.",
        ),
        (
            {"search_factor": 0.5, "failure_factor": 1.2},
            "Assume 50% shorter X searches and 20% more failed X referrals from January 2025.",
        ),
        ({"units": -60, "month": "2026-03"}, "Close 60 X units from March 2026 as tenants"),
        ({"placements_yearly": -8, "until_month": 14}, "a year from January 2025 to February 2026"),
        ({"placements": 100, "month": 2}, "Make 100 more X placements in February 2025."),
        ({"resource": None, "new_arrivals": 0.9}, "Assume 10% fewer newcomers from January 2025."),
        ({"resource": None, "yearly_cost": -250_000}, "Save $250,000 a year from January 2025."),
    ],
)
@pytest.mark.parametrize("end", [date(2024, 12, 29), date(2024, 12, 31), date(2025, 1, 2)])
def test_a_change_is_told_with_its_real_months(change, sentence, end):
    asked = Plan(changes=[PlanChange(**{"resource": "X"} | change)])
    assert sentence in said(
        hs.report_of(with_plans(planned(), asked=asked, forecast=made_up(end=end)))
    )


def test_days_are_given_where_the_records_end_within_a_month():
    change = PlanChange(resource="X", placements_yearly=24, month="2025-03", until_month=12)
    forecast = made_up(end=date(2025, 3, 15))
    report = hs.report_of(with_plans(planned(), asked=Plan(changes=[change]), forecast=forecast))
    assert "a year from 16 March 2025 to 15 March 2026" in said(report)


@pytest.mark.parametrize(
    ("others", "in_a_plan", "in_rules"),
    [
        (None, "by today's practice", "first come, first served"),
        ("today", "by today's practice", "by today's practice"),
        ("fcfs", "first come, first served", "first come, first served"),
    ],
)
def test_it_says_what_the_resources_do_that_a_rule_does_not_name(others, in_a_plan, in_rules):
    rule, base = replace(BY_AGE, others=others), with_two_resources()
    plan = hs.report_of(with_plans(planned(), asked=Plan(rule=rule), forecast=base))
    assert f"housing goes by the plan's own rule; rapid re-housing goes {in_a_plan}" in said(plan)
    own = with_rule("mine", base)
    report = hs.report_of(replace(own, options=replace(own.options, rules={"mine": rule})))
    assert f"rapid re-housing goes {in_rules}" in said(report)
    assert f"rapid re-housing goes {in_rules}" in repr(report.sections)


def test_a_plan_that_was_not_run_is_said_although_no_plan_is_left():
    report = hs.report_of(made_up(warnings=(Notice("plan-not-run", "Left out."),)))
    assert "could not be carried out" in render_brief(report)
    assert json.loads(to_json(report))["plans"] == {}
