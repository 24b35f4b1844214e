"""`study` with no flag, on exports made by other programs: two synthetic towns and HUD's samples.

The truths are from `../shared/cases/lists/README.md`, which reran each town's own simulator.
"""

import pytest

pytestmark = pytest.mark.manual

STANDARD_ERRORS = 3
"""Seven estimates are compared, so at 95% each a sound method would fail three times in ten."""
FIGURES = ("placed", "left", "waiting", "mean_wait", "median_wait_of_placed")
EFFECTS = {"housing-helps": {"RRH": 0.204, "PSH": 0.421}, "no-effect": {"RRH": 0, "PSH": 0}}
LAST_YEAR = {"housing-helps": (594, 1488, 693, 84, 23), "no-effect": (571, 1629, 737, 87, 24)}
NEXT_THREE_YEARS = {"today": (1831, 4755, 694, 81, 24), "fcfs": (1831, 4795, 654, 257, 231)}
VALUE_TODAY, VALUE_OF_NEED_FIRST = 0.535, 0.572


@pytest.fixture
def study(run, shared, tmp_path):
    return lambda name: run("study", shared / f"{name}.zip", "--out", tmp_path, "--json").json


def assert_near(found, truth, smallest_visible):
    """The estimate agrees with the truth, and would not with a truth that far away."""
    assert abs(found["estimate"] - truth) <= STANDARD_ERRORS * found["se"] < smallest_visible


def assert_describes(result, town):
    for name, truth in EFFECTS[town].items():
        assert_near(result["effects"][name], truth, EFFECTS["housing-helps"][name] / 2)
    observed = [result["forecast"]["observed"][name] for name in FIGURES]
    assert tuple(observed[:3]) == LAST_YEAR[town][:3]
    assert observed[3:] == pytest.approx(LAST_YEAR[town][3:], abs=1)  # Exports give whole days.
    assert result["forecast"]["backtest"]["holds"]


def test_where_housing_helps_the_study_finds_the_truth_and_a_better_rule(study):
    result = study("cases/lists/housing-helps")
    assert_describes(result, "housing-helps")
    for policy, truths in NEXT_THREE_YEARS.items():
        for name, truth in zip(FIGURES, truths, strict=True):
            found = result["forecast"]["policies"][policy][name]
            assert truth / 2 < found["low"] <= truth <= found["high"] < 1.5 * truth, (policy, name)
    gain = VALUE_OF_NEED_FIRST - VALUE_TODAY
    assert_near(result["policies"]["today"]["held_out"]["dr"], VALUE_TODAY, gain)
    # The best rule is unknown, but a design should do about as well as this hand-written one.
    assert result["recommendation"]["policy"] == "designed"
    assert result["design"]["eligible"].keys() == result["policies"]["designed"]["cohorts"].keys()
    assert_near(result["recommendation"]["gain"], gain, gain)


def test_where_housing_does_nothing_the_study_finds_nothing(study):
    result = study("cases/lists/no-effect")
    assert_describes(result, "no-effect")
    assert result["recommendation"]["policy"] == "today"
    assert_near(result["recommendation"]["gain"], 0, VALUE_OF_NEED_FIRST - VALUE_TODAY)


@pytest.mark.parametrize("name", ["lsa-fy2022", "lsa-fy2022-duplicates", "lsa-fy2024"])
def test_each_of_huds_samples_is_studied_and_no_rule_is_recommended(study, name):
    result = study(f"data/hmis/{name}")
    assert result["recommendation"]["policy"] == "today"
    assert len(result["forecast"]["policies"]["today"]["months"]) == 36
