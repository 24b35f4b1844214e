"""Rules files: the manual's examples, mistakes in them, and the priorities that they give."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.policies.assign import assignment_notices, under_rules
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.columns import checked_policy, columns_read
from housingsim.scenarios.file import parse_scenario
from housingsim.scenarios.model import Queue
from housingsim.scenarios.rules_file import parse_rules
from housingsim.scenarios.values import cohort_values

PAGE = next((Path(__file__).parents[2] / "docs").rglob("rules.md")).read_text("utf-8")
EXAMPLES = parse_rules("\n".join(re.findall(r"^```toml\n(.*?)^```", PAGE, re.M | re.S)))

PEOPLE = pd.DataFrame(
    [
        (24, 9, "yes", "no", "single", 300, 200),
        (19, 3, "yes", "no", "Family", 20, 100),
        (50, 12, "no", "yes", "single", 420, 30),
        (40, 5, "no", "yes", "Family", 360, 10),
    ],
    columns=["Age", "Score", "Disabled", "Veteran", "Household", "Days_Homeless", "days_waiting"],
)
TOWN = hs.Scenario(
    baseline="SO",
    resources={"SO": hs.Resource(rate=0), "RRH": hs.Resource(rate=1), "PSH": hs.Resource(rate=1)},
    cohorts={"a": hs.Cohort(rate=1), "b": hs.Cohort(rate=2)},
)
NO = np.nan


def offer(text):
    return parse_rules(f"[policies.x.offers.PSH]\n{text}")


def priorities(rules, name=None, people=PEOPLE, **options):
    return hs.assign(under_rules(TOWN, rules), people, name, priorities=True, **options)


RANKS = {
    "longest-homeless": ([4, 1, 3, 2], [1, 1, 1, 1]),
    "tiered": ([4, 3, 2, 1], [1, 1, 1, 1]),
    "by-programme": ([3, 1, 4, 2], [NO, 2, NO, 1]),
    "groups": ([2, 4, 1, 3], [1, 1, 1, 1]),
    "set-aside": ([3, 1, 4, 2], [1, 1, 1, 1]),
    "as-it-stands": ([2, 1, 1, 1], [NO, 1, NO, NO]),
    "three-months": ([NO, NO, 1, 1], [NO, NO, 1, 1]),
}
"""For PSH and for RRH, worked out from the wording in the manual."""


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"lots"}))
def test_each_example_ranks_people_as_it_says(name):
    assigned = priorities(EXAMPLES, name)
    np.testing.assert_equal(assigned[["priority.PSH", "priority.RRH"]].to_numpy().T, RANKS[name])
    assert ["RRH" in each for each in assigned["eligible"]] == list(~np.isnan(RANKS[name][1]))
    assert assigned["cohort"].isna().all()


def test_lots_break_ties_within_a_tier_only():
    drawn = {tuple(priorities(EXAMPLES, "lots", seed=seed)["priority.PSH"]) for seed in range(20)}
    assert drawn == {(3, 4, 1, 2), (4, 3, 1, 2), (3, 4, 2, 1), (4, 3, 2, 1)}


def listed_town(policies):
    """The four people as today's list, with one unit of PSH on the first day and no other."""
    cohorts = {
        str(row): hs.Cohort(
            rate=1e-9, values=person.iloc[:-1].to_dict(), waiting=1, times_waited=[person.iloc[-1]]
        )
        for row, person in PEOPLE.astype(object).iterrows()
    }
    resources = dict.fromkeys(TOWN.resources, hs.Resource(rate=0))
    openings = [hs.Opening(resource="PSH", units=1, day=0.5)]
    return replace(TOWN, resources=resources, cohorts=cohorts, openings=openings, policies=policies)


def test_the_simulation_serves_whom_each_example_puts_first():
    options = hs.SimulationOptions(days=1, replications=200, engine="simpy")
    results = hs.simulate(listed_town(EXAMPLES), options).policies
    served = {
        name: [c.flow["PSH"] for c in each.cohorts.values()] for name, each in results.items()
    }
    assert served.pop("lots") == pytest.approx([0.5, 0.5, 0, 0], abs=0.11)
    for name, flows in served.items():  # The people are listed by longest wait.
        assert flows == list(np.eye(4)[np.nanargmax(RANKS[name][0])]), name


def test_every_example_survives_a_scenario_file():
    curved = offer("points = { Score = [[0, 0], [9, 2.5]] }\nchance = 1\nlottery_share = 0.1")
    scenario = listed_town(EXAMPLES | curved | {"fcfs": hs.Policy()})
    assert parse_scenario(hs.scenario_to_toml(scenario)) == scenario


VALUES = pd.DataFrame(
    {
        "Score": [1.0, 9.0],
        "Age": [20.0, 30.0],
        "veteran": [0.0, 1.0],
        "race": pd.Categorical(["Black", "White"]),
    }
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tiers = [{ scor = { at_least = 1 } }]", r"PSH.tiers\[0\].scor: .* Did you mean 'Score'"),
        ("tiers = [{ score = { at_leas = 1 } }]", r"\[0\].score.at_leas: .* mean 'at_least'"),
        ("tiers = [{}, { veteran = true }]", "an empty tier takes everyone"),
        ("only = { score = 8 }", "only.score: 8 alone could mean"),
        ("only = { race = { at_least = 1 } }", "only.race: 'race' holds categories"),
        ("only = { age = 'young' }", "only.age: 'Age' holds numbers"),
        ("only = { race = 'Asian' }", "only.race: nobody has the value 'Asian'"),
        ("only = { age = { at_least = 5, below = 5 } }", "only.age: no number is"),
        ("points = { score = 1, SCORE = 2 }", "points: 'Score' is named twice"),
        ("points = { score_now = 1 }", "points.score_now: .* may follow only"),
        ("points = { score = 'high' }", r"^policies.x.offers.PSH.points.score: [^\n]*number.$"),
        ("points = { score = [1, 2] }", "points.score: a curve is a list of"),
        ("points = { score = [[2, 0], [1, 1]] }", "points.score: .* 1 follows 2"),
        ("points = { race = 1 }", "points.race: 'race' holds categories"),
        ("first_offers = [{ share = 0.6, to = {} }, { share = 0.6, to = {} }]", "add up to 1.2"),
        ("[policies.x.offers.PHS]", "offers.PHS: .* Did you mean 'PSH'"),
        ("[policies.y]\npoints = { score = 1 }", "y.points: .* belongs to one resource"),
    ],
)
def test_a_mistake_is_named_by_its_key(text, message):
    with pytest.raises(hs.InputError, match=message):
        checked_policy("x", offer(text)["x"], ["PSH"], VALUES)


def test_names_are_respelled_and_only_recorded_columns_are_read():
    written = offer(
        "only = { AGE_NOW = { below = 25 }, Race = 'black', Veteran = 'no' }\n"
        "points = { Days_Waiting = 1 }"
    )["x"]
    policy = checked_policy("x", written, ["psh"], VALUES)
    assert policy.offers["psh"] == hs.Offer(
        only={
            "Age_now": hs.Condition(below=25),
            "race": hs.Condition(one_of=("Black",)),
            "veteran": hs.Condition(below=1),
        },
        points={"days_waiting": 1},
    )
    assert columns_read(policy) == {"Age", "race", "veteran"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_rules_file_is_read_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "rules.toml"
    path.write_bytes('[policies."priorité"]\r\nremove_after_days = 9\r\n'.encode(encoding))
    assert hs.load_rules(path) == {"priorité": hs.Policy(remove_after_days=9)}


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "no policy"), ("#" * 1_000_001, "limit"), ("a = " + "[" * 5000, "nested too deeply")],
    ids=["empty", "large", "deep"],
)
def test_some_other_file_is_refused_by_name(tmp_path, text, message):
    (path := tmp_path / "rules.toml").write_text(text)
    with pytest.raises(hs.InputError, match=f"rules.toml: .*{message}"):
        hs.load_rules(path)


LEARNED = replace(
    TOWN,
    score_column="vi",
    queues={
        "minor": Queue(rule={"age": hs.Condition(below=18)}),
        "adult": Queue(rule={"age": hs.Condition(at_least=18)}),
    },
    cohorts={
        f"{queue} {score}": hs.Cohort(
            rate=1, queue=queue, score=score, attributes={"age": queue}, rule={"vi": band}
        )
        for queue in ("minor", "adult")
        for score, band in ((4.5, hs.Condition(below=8)), (10.5, hs.Condition(at_least=8)))
    },
)


def test_cohorts_answer_a_rule_unless_it_cuts_through_one():
    values = cohort_values(LEARNED)
    assert (values["age"] < 18).tolist() == [True, True, False, False]
    assert values["score"].tolist() == values["vi"].tolist() == [4.5, 10.5] * 2
    decided = offer("only = { age = { below = 18 }, score = { at_least = 8 } }\npoints = {vi = 1}")
    assert checked_on_cohorts(under_rules(LEARNED, decided)).policies == decided
    for text in ("only.age.below = 25", "only.score.at_least = 9", "points.age = 1"):
        with pytest.raises(hs.InputError, match="cannot be decided"):
            hs.simulate(under_rules(LEARNED, offer(text)))


def test_an_order_by_cohort_gives_priorities_too():
    people = pd.DataFrame({"age": [17, 30, 30], "vi": [9, 2, 12]})
    scenario = replace(LEARNED, policies={"p": hs.Policy(order="score")})
    assert hs.assign(scenario, people, priorities=True)["priority.PSH"].tolist() == [2, 1, 2]


def test_a_short_table_may_lack_a_category_but_not_misspell_one():
    people = pd.DataFrame({"gender": ["F"], "household": ["family"]})
    scenario = under_rules(TOWN, offer("only = { gender = 'M', days_waiting = { below = 9 } }"))
    assert hs.assign(scenario, people)["eligible"].tolist() == [("SO", "RRH")]
    codes = [notice.code for notice in assignment_notices(scenario, people)]
    assert codes == ["no-days-waiting", "unused-category"]
    with pytest.raises(hs.InputError, match="Did you mean 'family'"):
        priorities(offer("only = { household = 'famly' }"), people=people)


def test_the_command_gives_priorities_under_a_rules_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"^```\w+ (\S+)\n(.*?)^```", PAGE, re.M | re.S):
        Path(name).write_text(text)
    assert main(["assign", "town.toml", "people.csv", "--rules", "rules.toml", "--json"]) == 0
    people = json.loads(capsys.readouterr().out)["people"]
    assert [each["priority"]["PSH"] for each in people] == [1, 2, None]
    assert [each["eligible"] for each in people] == [["SO", "PSH"], ["SO", "PSH"], ["SO"]]
