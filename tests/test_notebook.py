import pickle
import subprocess
import sys
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import housingsim as hs
from tests.twins import small_twin


def test_a_result_shows_as_a_table_and_draws_on_a_given_axis():
    analysis = hs.analyze(hs.example("two-bands"))
    assert "<table" in analysis._repr_html_()
    assert (
        analysis.table().set_index("policy").value["overlap"] == analysis.policies["overlap"].value
    )
    axis = Figure().subplots()
    assert analysis.plot("under overlap", ax=axis) is axis
    assert {"low", "high", "RRH"} <= {text.get_text() for text in axis.texts}
    with pytest.raises(hs.InputError, match="under fcfs"):
        analysis.plot("no such figure")


def test_a_result_that_another_process_unpickles_loads_its_views_only_to_be_shown():
    program = """
import pickle, sys
import housingsim
assert not {"numpy", "pandas"} & set(sys.modules)
scenario, analysis = pickle.load(sys.stdin.buffer)
assert "housingsim.report" not in sys.modules
assert "<table" in scenario._repr_html_() and "<table" in analysis._repr_html_()
assert "overlap" in set(analysis.table()["policy"])
"""
    scenario = hs.example("two-bands")
    pickled = pickle.dumps((scenario, hs.analyze(scenario)))
    subprocess.run([sys.executable, "-c", program], input=pickled, check=True)


@pytest.mark.parametrize("name", hs.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert len(getattr(hs, name).__doc__) > 15
    assert not getattr(hs, name).__doc__.startswith(f"{name}(")


def test_a_scenario_of_many_cohorts_displays_briefly_and_as_text():
    cohorts = {f"<b>{at}": hs.Cohort(rate=0.01, waiting=2) for at in range(150)}
    html = replace(small_twin(outcomes=False), cohorts=cohorts)._repr_html_()
    assert "548 people arrive a year, in 150 cohorts. 300 are waiting" in html
    assert "the first 12 of 150" in html
    assert "Synthetic" in html
    assert "<b>" not in html
    assert html.count("<tr>") < 25


@pytest.mark.parametrize(
    ("added", "placed"),
    [({"yearly": 100}, 200), ({"units": 30, "stay_days": 365.25}, 30 + 60)],
)
def test_units_added_to_a_twin_place_that_many_more_people(added, placed):
    def housed(scenario):
        options = hs.SimulationOptions(days=730.5, warmup=0, replications=3, jobs=1)
        return hs.simulate(scenario, options).policies["today"].people.housed / 3

    twin = small_twin()
    assert housed(twin.with_units("psh", **added)) - housed(twin) == pytest.approx(placed, abs=2)
    assert twin == small_twin()


def test_units_added_in_the_long_run_keep_the_formulas_and_a_stock_grows():
    queue = hs.Scenario(
        baseline="PSH",
        resources={"PSH": hs.Resource(rate=2)},
        cohorts={"all": hs.Cohort(rate=1, outcome={"PSH": 1})},
    )
    faster = hs.analyze(queue.with_units("PSH", yearly=365.25))
    assert faster.policies["fcfs"].mean_wait == pytest.approx(1 / (3 - 1))
    stock = replace(queue, resources={"PSH": hs.Resource(stock=100, stay_days=50)})
    assert stock.with_units("PSH", 20).resources["PSH"].stock == 120
    with pytest.raises(hs.InputError, match="is a stock of 100 units"):
        stock.with_units("PSH", yearly=20)


def test_a_rule_is_added_from_a_dictionary_a_policy_or_a_file(tmp_path):
    policy = hs.Policy(offers={"PSH": hs.Offer(points={"score": 1})})
    (tmp_path / "rules.toml").write_text(hs.rules_to_toml({"mine": policy}), encoding="utf-8")
    as_dictionary = {"mine": {"offers": {"PSH": {"points": {"score": 1}}}}}
    for rules in (as_dictionary, {"mine": policy}, tmp_path / "rules.toml"):
        assert small_twin().with_rules(rules).policies == {"today": hs.Policy(), "mine": policy}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda s: s.with_units("PHS", yearly=5), "no resource 'PHS'"),
        (lambda s: s.with_units("PSH", 50), "add stay_days=DAYS"),
        (lambda s: s.with_units("PSH"), "Say how many"),
        (lambda s: s.with_units("PSH", 2.5, stay_days=90), "whole number"),
        (lambda s: s.with_units("PSH", yearly=-1), "yearly is -1"),
        (lambda s: s.with_units("PSH", yearly="5"), "yearly is '5'"),
        (lambda s: s.with_units("PSH", yearly=5, stay_days=90), "would change nothing"),
        (lambda s: s.with_units("SO", yearly=5), "leaving the list"),
        (lambda s: s.with_rules(hs.Policy()), "Give each rule a name"),
        (lambda s: s.with_rules({"a": {"ofers": {}}}), "Did you mean 'offers'"),
        (lambda s: s.with_rules({"a": {"offers": {"TH": {}}}}), "'TH' is not a resource"),
    ],
)
def test_a_mistaken_edit_names_its_cause(edit, message):
    with pytest.raises(hs.InputError, match=message):
        edit(small_twin())


def test_a_simulation_has_a_tidy_table():
    options = hs.SimulationOptions(days=200, replications=3, jobs=1)
    result = hs.simulate(small_twin().with_rules({"score": {"order": "score"}}), options)
    table = result.table().set_index(["policy", "supply", "breakdown", "group", "figure"])
    assert table.index.is_unique
    assert table["unit"].notna().all()
    wait = table.loc["score", "no added units", "everyone", "everyone", "mean_wait"]
    own, today = result.policies["score"], result.policies["today"]
    assert (wait.estimate, wait.low, wait.high) == (own.mean_wait, *own.mean_wait_ci)
    assert wait.change == pytest.approx(own.mean_wait - today.mean_wait)
