"""HUD's codes and words for a missing answer give what a blank gives, and are reported."""

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.policies.assign import assignment_notices
from housingsim.records.columns import as_flag, as_group, as_number, as_outcome, kind_of
from housingsim.records.missing_answers import missing_answer_notices
from housingsim.scenarios.file import parse_scenario

WORDS = [
    *("Data not collected", "Client doesn\u2019t know", "Client prefers not to answer"),
    *("Client refused (HUD)", "8 - Client does not know", "Client Doesn't Know/Client Refused"),
]


def column(*cells):
    return pd.DataFrame({"x": cells})


def codes(table):
    return [notice.code for notice in missing_answer_notices(table, ["x"])]


def noticed(warnings):
    return sorted(w.message.split("'")[1] for w in warnings if w.code == "missing-answers")


@pytest.mark.parametrize("unknown", ["8", "9", "99", "99.0", *WORDS])
@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("Yes", "No"), ("Yes (HUD)", "0 - No")])
def test_a_missing_answer_in_a_yes_or_no_column(yes, no, unknown):
    table = column(yes, no, no, unknown)
    assert kind_of(table, "x") == "flag"
    for reader in (as_flag, as_outcome):
        np.testing.assert_equal(reader(table, "x").to_numpy(), [1, 0, 0, np.nan])
    assert list(as_group(table, "x").cat.categories) == [no, yes]
    assert codes(table) == ["missing-answers"]


@pytest.mark.parametrize(
    ("cells", "warned"),
    [
        (range(18), []),
        (range(101), []),
        ([8, 9, 9], []),
        ([0, 1, 2, 8, 9], []),
        ([0, 1, 8, 9] * 10, ["possible-missing-codes"]),
        ([0, 0, 0, 8], ["possible-missing-codes"]),
        ([*range(18), 99], ["possible-missing-codes"]),
        ([0, 1, 1, 0, 999], ["possible-missing-codes"]),
    ],
)
def test_amounts_keep_their_8_9_and_99(cells, warned):
    table = column(*cells)
    assert kind_of(table, "x") == "integer"
    assert as_outcome(table, "x").tolist() == list(cells)
    assert codes(table) == warned


def test_a_word_is_missing_among_numbers_and_a_category_among_categories():
    ages, races = column("30", WORDS[0], "99"), column("Black", WORDS[0], "White")
    np.testing.assert_equal(as_number(ages, "x").to_numpy(), [30, np.nan, 99])
    assert (codes(ages), codes(races)) == (["missing-answers"], [])
    assert as_group(races, "x").notna().all()


@pytest.mark.parametrize(
    ("cells", "blamed"),
    [
        (["Yes", "No", "Pending"], "'Pending', but it should be yes or no"),
        (["Yes", "No", "No", "2"], "'2', but it should be yes or no"),
        (["1", "30", "45", "Yes"], "'Yes', but it should be a number"),
    ],
)
def test_an_error_blames_the_odd_value(cells, blamed):
    with pytest.raises(hs.InputError, match=blamed):
        as_outcome(column(*cells), "x")


@pytest.fixture(scope="module")
def tables():
    """Synthetic records with blanks, and the same with codes and words in their place."""
    rng, n = np.random.default_rng(5), 900
    blank = pd.DataFrame(
        {
            "score": rng.integers(0, 18, n),
            "got": rng.choice(["SO", "RRH"], n),
            "days": rng.integers(0, 200, n),
            "date": pd.Timestamp("2022-01-01") + pd.to_timedelta(rng.integers(0, 400, n), "D"),
        }
    )
    coded = blank.copy()
    for name, unknown in (
        ("housed", ["8", "9", "99"]),
        ("disabled", ["99"]),
        ("veteran", WORDS),
        ("parent", ["8", "9"]),
    ):
        blank[name] = rng.choice(["1", "0", ""], n, p=[0.55, 0.35, 0.1])
        coded[name] = np.where(blank[name] == "", rng.choice(unknown, n), blank[name])
    return blank, coded


ALL = ["disabled", "housed", "parent", "veteran"]
COLUMNS = {"resource": "got", "baseline": "SO", "by": ("parent",), "adjust_for": ("veteran",)}


def test_learning_from_who_got_what(tables):
    options = hs.LearnOptions(
        **COLUMNS, outcome="housed", queue_by=("score",), requires={"RRH": "disabled"}, date="date"
    )
    blank, coded = (hs.learn(table, options) for table in tables)
    assert coded.scenario == blank.scenario
    assert (noticed(blank.warnings), noticed(coded.warnings)) == ([], ALL)


def test_learning_from_a_list(tables):
    options = hs.OutcomeOptions(outcome="housed", queue_by=("score",), requires={"RRH": "disabled"})
    blank, coded = (
        hs.learn_list(hs.waiting_list(table, **COLUMNS, date="date", days_on_list="days"), options)
        for table in tables
    )
    assert coded.scenario == blank.scenario
    assert (noticed(blank.warnings), noticed(coded.warnings)) == ([], ALL)


@pytest.mark.parametrize("favourable", [(), ("0",), ("no",)])
def test_the_audit(tables, favourable):
    options = hs.AuditOptions(
        attribute="veteran",
        baseline="0",
        outcome="housed",
        favourable=favourable,
        before=["parent"],
        prediction="disabled",
        imputations=10,
    )
    blank, coded = (hs.run_audit(table, options) for table in tables)
    assert coded.groups == blank.groups
    assert (noticed(blank.warnings), noticed(coded.warnings)) == ([], ALL)


SCENARIO = """format = 1
baseline = "SO"
resources = { SO = { rate = 1 }, PSH = { rate = 1, requires = "disabled" }, RRH = { rate = 1 } }
cohorts.all = { rate = 1 }
[policies.ours.offers.RRH]
only = { veteran = true }
points = { nights = 1 }
"""


def test_new_people_are_judged_by_the_rules_that_read_them():
    people = pd.DataFrame({"veteran": [1, 1, 9], "disabled": [8, 9, 1], "nights": [8, 9, 9]})
    scenario = parse_scenario(SCENARIO)
    assigned = hs.assign(scenario, people, priorities=True)
    assert [set(each) for each in assigned["eligible"]] == [
        *[{"SO", "RRH"}] * 2,
        {"SO", "PSH"},
    ]
    assert assigned["priority.RRH"].tolist()[:2] == [1, 2]  # The highest goes first.
    assert noticed(assignment_notices(scenario, people)) == ["disabled", "veteran"]
