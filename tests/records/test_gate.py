from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.estimate.one_shot.cohorts.score_bands import split_at_scores
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS
from housingsim.findings import Notice
from housingsim.records.gate import POOLED, Gate
from housingsim.report.page import Figure, Report, Section, Table
from housingsim.report.screen import screened
from housingsim.report.serialise import to_json

REAL = replace(YOUTH_OPTIONS, synthetic=False, propensity_model="logistic", outcome_model="linear")


def test_people_are_counted_and_not_their_rows():
    table = pd.DataFrame({"town": pd.Categorical(["Far Away"] * 12 + ["Near"] * 11)})
    person = np.array([0] * 12 + list(range(1, 12)))
    assert Gate.of(11, 23).pooled(table).equals(table)
    gate = Gate.of(11, 23, person)
    assert list(gate.pooled(table)["town"]) == [POOLED] * 12 + ["Near"] * 11
    assert gate.withheld(table) == {"Far Away"}
    assert not gate.admits(np.arange(23) < 20)


@pytest.mark.parametrize(
    ("rare", "sizes", "warned"),
    [(3, {"a": 43, "b": 20}, True), (12, {"a": 40, "b": 20, POOLED: 12}, False)],
)
def test_a_pool_too_small_for_figures_joins_the_largest_group(rare, sizes, warned):
    labels = pd.Series(["a"] * 40 + ["b"] * 20 + [f"r{n}" for n in range(rare)], name="race")
    groups, notices = Gate.of(11, len(labels)).grouped(labels)
    assert (groups.value_counts().to_dict(), bool(notices)) == (sizes, warned)


def test_common_numbers_stay_and_rare_ones_are_rounded_or_capped():
    column = pd.Series([2.25] * 20 + [7.318] + [8.75] * 20 + [48213.77])
    blunted = Gate.of(11, len(column)).blunted([2.25, 7.318, 48213.77], column)
    assert blunted.tolist() == [2.25, 7, 8.75]


def test_a_report_that_forgets_is_masked():
    name = "Quillon Varga"
    figure = Figure("Plot", "Plot", lambda axis: axis.barh([name], [1]))
    report = Report(
        title="Title",
        headline=f"{name} waited, and so did {name}s.",
        summary=Table("Born 2001-02-03", ["Who"], [[name]]),
        sections=[Section("More", [figure])],
        warnings=[Notice("code", name)],
        results={"by": {name: [name]}},
        tables={"rows": [{"who": name}]},
        attachments={"scenario.toml": f'one_of = ["{name}"]', "rules.toml": "# Nobody"},
    )
    shown = screened(report, {name, "2001-02-03"})
    assert shown.headline == f"(withheld) waited, and so did {name}s."
    assert shown.summary == Table("Born (withheld)", ["Who"], [["(withheld)"]])
    assert name not in to_json(shown) + str(shown.tables)
    assert list(shown.attachments) == ["rules.toml"]
    assert shown.warnings[-1].code == "value-withheld"

    from matplotlib.figure import Figure as Canvas

    axis = Canvas().subplots()
    shown.sections[0].blocks[0].draw(axis)
    assert name not in str(axis.get_yticklabels())


@pytest.fixture(scope="module")
def youth():
    records = hs.synthetic_youth(900, seed=4).records
    records["disabled"] = (np.arange(900) % 7 > 0) | (records["resource"] == "PSH")
    return records


def test_every_cohort_is_large_and_everyone_can_still_be_assigned(youth):
    options = replace(REAL, by=("race", "gender"), adjust_for=(), requires={"PSH": "disabled"})
    learned = hs.learn(youth, options)
    assert "cohorts-merged" in [each.code for each in learned.warnings]
    for each in (learned, split_at_scores(learned, [2, 6, 12])):
        assert np.bincount(each.sample.cohort).min() >= 11
        assert sum(c.rate for c in each.scenario.cohorts.values()) == pytest.approx(
            sum(c.rate for c in learned.scenario.cohorts.values())
        )
    assigned = hs.assign(learned.scenario, youth, "cut-scores")
    expected = np.select([youth["score"] < 4, youth["score"] < 8], ["SO", "RRH"], "PSH")
    expected[(expected == "PSH") & ~youth["disabled"]] = "SO"
    assert [each[0] for each in assigned["eligible"]] == list(expected)
    own = np.array(list(learned.scenario.cohorts))[learned.sample.cohort]
    assert np.mean(assigned["cohort"].iloc[learned.sample.rows] == own) > 0.95


def test_the_gate_changes_nothing_where_nothing_is_rare(youth):
    records = youth.assign(score=youth["score"].clip(3, 9), half=np.arange(900) % 2)
    options = replace(REAL, queue_by=("score",), by=("half",), adjust_for=(), max_queues=1)
    gated, ungated = (hs.learn(records, replace(options, min_count=n)) for n in (11, 0))
    assert (gated.scenario, gated.effects) == (ungated.scenario, ungated.effects)


def test_no_balance_figure_gives_a_small_count(youth):
    few = np.arange(900) < 3
    records = youth.assign(race=np.where(few, "Rare", np.where(np.arange(900) % 2, "A", "B")))
    records["veteran"] = few
    options = replace(REAL, adjust_for=("veteran",), max_queues=1)
    balance = hs.learn(records, options).diagnostics.balance
    shown = {
        name
        for name, gaps in balance.items()
        if np.isfinite([g.before for g in gaps.values()]).any()
    }
    assert {"score", "age"} <= shown
    assert not {"veteran", f"race: {POOLED}", "race: Rare"} & shown
    for resource in ("SO", "RRH", "PSH"):  # With both, the few would be what is left over.
        assert np.isnan(balance["race: A"][resource].before + balance["race: B"][resource].before)
