"""Headlines count people, lead with today's practice, and claim no more than their intervals."""

import json
import math
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.findings import Estimate, Notice
from housingsim.report import words
from housingsim.report.cautions import cautions_of
from housingsim.report.housing.one_shot.cautions import study_themes
from housingsim.report.housing.wording import OutcomeWords
from housingsim.report.serialise import to_json
from tests.twins import small_twin


@pytest.mark.parametrize(
    ("people", "interval", "said"),
    [
        (23, (5, 41), "23 more people (5 to 41)"),
        (-23, (-41, -5), "23 fewer people (5 to 41)"),
        (18, (-5, 41), "between 5 fewer and 41 more people"),
        (16, (math.nan, math.nan), "16 more people"),
        (0, (0, 0), "no more or fewer people"),
    ],
)
def test_a_change_that_may_be_none_has_no_central_figure(people, interval, said):
    assert words.more_or_fewer(people, interval) == said


def test_an_outcome_that_is_no_chance_never_counts_people():
    scenario = small_twin()
    earnings = {"SO": 900.0, "RRH": 1200.0, "PSH": 1500.0}
    cohorts = {name: replace(each, outcome=earnings) for name, each in scenario.cohorts.items()}
    assert "people" in OutcomeWords.of(scenario).level(0.4)
    assert "people" not in OutcomeWords.of(replace(scenario, cohorts=cohorts)).level(1000)


def test_a_twin_s_simulation_leads_with_today_and_hides_its_cohorts():
    twin = small_twin(outcomes=False)
    cohort = replace(twin.cohorts["low"], rate=0.1, waiting=4)
    twin = replace(
        twin,
        cohorts={f"cohort-{n}": cohort for n in range(20)},
        policies={"fcfs": hs.Policy(), **twin.policies},
    )
    options = hs.SimulationOptions(days=365, replications=3, engine="simpy", jobs=1)
    report = hs.report_of(hs.simulate(twin, options))
    label, placed, *_ = report.summary.rows[0]
    assert label == "Today's practice"
    assert int(placed) == pytest.approx(0.5 * 365, rel=0.15)
    assert f"under today's practice, about {placed} people are placed" in report.headline
    assert "houses nobody more" in report.answer[0]
    assert "cohort-7" not in repr(report.sections)
    assert any(row["who"] == "cohort-7" for row in report.tables["simulated"])


def test_a_headline_quotes_no_days_that_were_only_assumed():
    scenario = hs.example("cut-scores")
    scenario = replace(scenario, policies={"open": scenario.policies["cut-scores-nested"]})
    assert "days" not in hs.report_of(hs.analyze(scenario)).headline
    assert "days" in hs.report_of(hs.analyze(replace(scenario, assumed_load=None))).headline


@pytest.fixture(scope="module")
def study():
    learning = hs.LearnOptions(
        resource="resource",
        outcome="outcome",
        baseline="SO",
        queue_by=("score",),
        date="date",
        propensity_model="logistic",
        outcome_model="linear",
        synthetic=True,
    )
    return hs.run_study(
        hs.synthetic_youth(1000).records,
        learning,
        hs.DesignOptions(start_from_model=False),
        hs.SimulationOptions(days=50, replications=2, engine="simpy", jobs=1),
        resamples=0,
    )


@pytest.mark.parametrize(
    ("gain", "is_claimed", "said"),
    [
        (0.05, True, "50 more people (30 to 70)"),
        (0.01, False, "between 10 fewer and 30 more people"),
        (-0.05, False, "50 fewer people (30 to 70)"),
    ],
)
def test_a_study_claims_only_a_gain_over_today_that_is_shown(study, gain, is_claimed, said):
    designed = replace(study.held_out["designed"], gain_over_today=Estimate(gain, 0.01))
    report = hs.report_of(replace(study, held_out=study.held_out | {"designed": designed}))
    assert report.headline.startswith("No gain is shown") != is_claimed
    assert f"today's practice, {said}" in report.headline


def test_a_study_opens_briefly_with_the_outcome_and_today(study):
    report = hs.report_of(study)
    assert len(" ".join([report.headline, *report.answer]).split()) < 130
    assert "column “outcome”" in report.answer[0]
    recorded = study.learned.sample.scores.outcome[study.learned.sample.held_out].mean()
    label, per_thousand, *_ = report.summary.rows[0]
    assert label.startswith("Today's practice")
    assert int(per_thousand) == pytest.approx(1000 * recorded, abs=1)


def test_a_dozen_warnings_are_a_few_cautions_and_the_json_keeps_them_all(study):
    codes = ["unstable-cuts", "time-limit", *["overloaded"] * 4, *["poor-overlap"] * 3]
    codes += ["not-poisson", "placebo-failed", "rows-dropped"]
    warnings = [Notice(code, f"Warning {at}.") for at, code in enumerate(codes)]
    report = replace(hs.report_of(study), warnings=warnings, themes=study_themes(warnings))
    main, lesser = cautions_of(report)
    assert (len(main), lesser) == (4, [])
    assert "shuffled records" in main[0].text
    assert [each["code"] for each in json.loads(to_json(report))["warnings"]] == codes
