"""The report of a forecast, on results that are written out here so that the truth is plain."""

import csv
import io
import json
import re
from dataclasses import replace
from math import nan

import pytest

from housingsim.episodes.measures import Figures
from housingsim.report.dispatch import report_of
from housingsim.report.files import write_report
from housingsim.report.housing.lists.forecasting.offers import describe_offer
from housingsim.report.html import render_html
from housingsim.report.page import Section, Table
from housingsim.report.serialise import to_csv, to_json
from housingsim.scenarios.file import parse_scenario
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import Bonus, FirstOffer, Offer
from housingsim.scenarios.rules import Condition
from housingsim.twin.results import (
    Backtest,
    Breakdown,
    Range,
)
from tests.report.forecasts import NAMES, UNKNOWN, ZERO, around, backtest, future, made_up, parts


def with_rule(**changes):
    return report_of(made_up(policies={"today": future(), "fcfs": future(**changes)}, added={}))


def tables(report, title):
    def within(blocks):
        for block in blocks:
            if isinstance(block, Table):
                yield block
            elif isinstance(block, Section):
                yield from within(block.blocks)

    return list(within(section for section in report.sections if section.title == title))


def text_of(report):
    return re.sub(r"<style>.*?</style>|base64,[^\"]*", "", render_html(report), flags=re.DOTALL)


def evidence_on_rules(report):
    section = next(
        each for each in report.sections if each.title == "What another rule would change"
    )
    return " ".join(section.blocks[0].items)


def test_a_miss_is_marked():
    report = report_of(made_up(backtest=backtest(holds=False, real_wait=120)))
    rows = tables(report, "How well last year was reproduced")[0].rows
    assert [row for row in rows if "Missed" in row[1]] == [
        ["Average wait (days)", "✗ Missed: twin too low", "120", "80 (70–90)"]
    ]


def test_an_untested_forecast_says_so_up_front():
    report = report_of(made_up(backtest=Backtest(None, "Only 200 days of records.", {}, {}, {})))
    assert report.headline.startswith("The records are too short to test")
    assert "Only 200 days of records." in text_of(report)
    assert {row["missed"] for row in report.tables["last_year"]} == {None}


def test_the_rules_lead_with_today_and_show_every_figure_with_its_range():
    assert tables(report_of(made_up()), "What another rule would change")[0].rows[0] == [
        "Today's practice",
        *("600 (590–610)", "1,800 (1,790–1,810)", "700 (690–710)", "80 (70–90)", "25 (15–35)"),
        "254,000",
    ]


@pytest.mark.parametrize(
    ("difference", "cell", "said"),
    [
        (Range(30, 20, 40), "+30 (+20 to +40)", "lengthen the average wait by 30 days"),
        (Range(-30, -40, -0.2), "−30 (−40 to −0.2)", "wait by 30 days (likely 0.2 to 40)"),
        (Range(-30, -70, 0), "no clear change (−70 to 0)", "No other rule tried differs clearly"),
        (Range(30, -1, 70), "no clear change (−1 to +70)", "No other rule tried differs clearly"),
        (UNKNOWN, "–", "No other rule tried differs clearly"),
    ],
)
def test_a_difference_is_a_change_only_if_its_range_excludes_zero(difference, cell, said):
    report = with_rule(mean_wait=difference)
    assert tables(report, "What another rule would change")[1].rows[0][4] == cell
    assert said in evidence_on_rules(report)


@pytest.mark.parametrize(
    ("placed", "nobody", "unclear"),
    [(around(0), True, False), (around(30, 40), False, True), (around(30), False, False)],
)
def test_it_says_where_a_shorter_wait_houses_nobody_more(placed, nobody, unclear):
    answer = evidence_on_rules(with_rule(mean_wait=around(-30), placed=placed))
    assert ("houses nobody more" in answer, "houses anyone more" in answer) == (nobody, unclear)


def test_a_list_that_shrinks_as_people_leave_is_not_told_as_a_gain():
    answer = evidence_on_rules(with_rule(left=around(40, 5), waiting=around(-40, 5)))
    assert "see 40 more leave without a placement and end with 40 fewer on the list" in answer


def test_the_report_names_the_groups_that_gain_and_lose():
    groups = {
        name: Figures(placed, *[ZERO] * 8)
        for name, placed in (("Black", around(-30)), ("White", around(31)))
    }
    rule = future()
    rule = replace(rule, versus_today=replace(rule.versus_today, groups={"race": groups}))
    answer = text_of(report_of(made_up(policies={"today": future(), "fcfs": rule})))
    assert (
        "more people in the group White (+31), and fewer people in the group Black (−30)" in answer
    )


def test_new_units_are_shown_with_the_stay_that_they_assume():
    options = replace(made_up().options, add={"psh": 50}, stay_days={"PSH": 400.2})
    assert "is taken to last 400 days" in text_of(report_of(made_up(options=options)))


def test_a_share_placed_is_out_of_those_placed_or_left():
    _odds, observed, shares, *_ = tables(report_of(made_up()), "By group")
    assert observed.rows[0][:2] == ["Black", "29%"]  # 594 of 2,082
    assert [row[1] for row in shares.rows] == ["25%", "25%", "25% (+50 placed)"]  # 600 of 2,400


def test_the_json_has_the_promised_keys():
    results = json.loads(to_json(report_of(made_up())))
    span = {"estimate": 600, "low": 590, "high": 610}
    assert (results["end"], results["observed"]["placed"]) == ("2024-12-31", 594)
    assert results["backtest"]["holds"] is True
    assert results["backtest"]["figures"]["mean_wait"]["observed"] == 84
    for policy in (results["policies"]["fcfs"], results["added"]["today"]):
        assert policy["placed"] == policy["resources"]["PSH"]["placed"] == span
        assert policy["groups"]["race"]["Black"]["placed"] == span
        assert set(NAMES) <= set(policy["versus_today"])
        assert set(policy["months"][0]) == {"month", "waiting"}
    assert not {"scenario", "options"} & set(results)


def test_the_tables_are_tidy():
    forecast = made_up()
    tables = report_of(forecast).tables
    rows = list(csv.DictReader(io.StringIO(to_csv(tables["figures"]).lstrip("\ufeff"))))
    by_key = {tuple(row.values())[:5]: row for row in rows}
    # Three futures, each with nine figures for everyone and two groups, and three for a resource.
    assert len(by_key) == len(rows) == 3 * (3 * 9 + 3)
    wait = by_key["today", "no added units", "race", "White", "mean_wait"]
    assert [wait[name] for name in ("unit", "estimate", "low", "high")] == [
        "days",
        "80",
        "70",
        "90",
    ]
    assert wait["change"] == ""
    placed = next(row for row in rows if row["supply"] != "no added units")
    assert float(placed["change"]) == forecast.added["today"].versus_today.placed.estimate
    assert {row["source"] for row in tables["months"]} == {"records", "forecast"}
    assert (tables["last_year"][0]["observed"], tables["last_year"][0]["estimate"]) == (594, 80)


def test_the_folder_holds_the_twin(tmp_path):
    forecast = made_up()
    write_report(report_of(forecast), tmp_path)
    assert parse_scenario((tmp_path / "scenario.toml").read_text("utf-8")) == forecast.scenario


def with_hidden_figures():
    hidden, unknown = (
        [nan] * len(NAMES),
        future([nan] * len(NAMES), **dict.fromkeys(NAMES, UNKNOWN)),
    )
    forecast = made_up(
        observed=Breakdown(*hidden, **parts(hidden)),
        past_months={"2024-12": nan},
        policies={"today": unknown, "fcfs": unknown},
        added={"today": unknown},
        backtest=backtest(real_wait=nan),
    )
    return report_of(forecast)


def test_the_what_if_panel_opens_although_the_size_of_the_list_is_hidden(visit):
    assert visit(with_hidden_figures()).locator("#choice-verdict").is_visible()


def test_unknown_and_hidden_figures_never_read_nan():
    report = with_hidden_figures()
    assert not re.search(r"\bnan\b", text_of(report), re.IGNORECASE)
    assert tables(report, "By resource")[0].rows[0] == ["Really, in the last year", *["hidden"] * 3]


def test_a_users_rule_is_read_back_and_its_name_stays_text():
    name = "<b>young</b>"
    rule = Policy(offers={"PSH": Offer(only={"age": Condition(below=25)})}, remove_after_days=90)
    forecast = made_up(policies={"today": future(), name: future()})
    page = text_of(
        report_of(replace(forecast, options=replace(forecast.options, rules={name: rule})))
    )
    assert "only for people with “age under 25”" in page
    assert "still waiting after 90 days is taken off the list" in page
    assert name not in page


def test_a_phone_gets_a_chart_drawn_at_its_own_width(visit):
    page = visit(report_of(made_up()))
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    assert 0 < page.evaluate("[...document.images].at(-1).naturalWidth") < 390
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_every_part_of_an_offer_is_described():
    veteran = {"veteran": Condition(one_of=("yes",))}
    offer = Offer(
        only={"age_now": Condition(below=25)},
        first_offers=(FirstOffer(share=0.25, to=veteran),),
        lottery_share=0.1,
        tiers=({"days_waiting": Condition(at_least=45)},),
        points={"score": 1, "days_waiting": 0.02, "kind": {"family": 3}, "age": ((18, 2), (24, 0))},
        bonuses=(Bonus(when=veteran, points=5),),
        ties="lot",
    )
    assert describe_offer(offer, {}) == (
        "It is only for people with “current age under 25”. 25% of units are offered first to "
        "people with “veteran is yes”. 10% of units go by lot. It goes first to people with “days "
        "on the list 45 or more”; then to everyone else. Within each of these, the most points go "
        "first, and ties go by lot. Points: score; 0.02 for each day on the list; 3 if kind is "
        "family; for age, a sliding scale through 2 at 18 and 0 at 24; 5 for people with “veteran "
        "is yes”."
    )
    assert describe_offer(Offer(), {}) == "The longest wait goes first."
