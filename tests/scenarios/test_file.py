import pytest
from hypothesis import given
from hypothesis import strategies as st

from housingsim.errors import InputError
from housingsim.scenarios.file import load_scenario, parse_scenario, scenario_to_toml
from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.scenarios.rules import Column, Condition, describe_rule

TEXT = """\
format = 1
name = "Deux files, côte à côte"
baseline = "SO"

[resources]
SO = { rate = 0.6 }
RRH = { rate = 0.4 }

[cohorts]
low = { rate = 0.3, outcome = { SO = 0.7 } }
high = { rate = 0.4, outcome = { SO = 0.2, RRH = 0.7 }, queue = "needy" }

[policies.overlap.eligible]
low = ["SO", "RRH"]
needy = ["RRH", "SO"]
"""


def test_a_cohort_gets_the_resources_of_its_queue_that_are_open_to_it():
    scenario = parse_scenario(TEXT)
    policy = scenario.policies["overlap"]
    assert scenario.eligible(policy, "low") == ("SO",)
    assert scenario.eligible(policy, "high") == ("SO", "RRH")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rate = 0.3", "rtae = 0.3", r"^cohorts.low.rtae: unknown key. Did you mean 'rate'"),
        ("[cohorts]", "[cohort]", "Did you mean 'cohorts'"),
        ("rate = 0.6", "rate = -1", "resources.SO.rate: found -1, but it should be greater"),
        ("rate = 0.6", "rate = nan", "resources.SO.rate.*finite"),
        ("rate = 0.6", "rate = true", "resources.SO.rate.*number"),
        ('baseline = "SO"', 'baseline = "S0"', "baseline 'S0' is not a resource"),
        ('["SO", "RRH"]', '["RRH"]', "'low' is eligible for nothing"),
        ('["SO", "RRH"]', '"SO"', "should be a list"),
        ('["SO", "RRH"]', '["rrh"]', "Did you mean 'RRH'"),
        ("needy = [", "nedy = [", "Did you mean 'needy'"),
        ("SO = 0.2, ", "", "no outcome under the baseline"),
        ("format = 1", "format = 2", "format 2"),
        ("format = 1", "", "'format' is missing"),
        ("[cohorts]", "[cohorts", "not valid TOML.*line 9"),
    ],
)
def test_mistakes_are_named(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_scenario(TEXT.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_opens(tmp_path, encoding):
    path = tmp_path / "scenario.toml"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert load_scenario(path) == parse_scenario(TEXT)


names = st.text(min_size=1, max_size=6)


@given(names, names, names, st.floats(1e-9, 1e9))
def test_any_names_survive_a_round_trip(resource, cohort, text, rate):
    rule = {text: Condition(one_of=(text,), or_missing=True)}
    scenario = Scenario(
        name=text,
        baseline=resource,
        resources={resource: Resource(rate=rate)},
        cohorts={cohort: Cohort(rate=rate, outcome={resource: -rate}, rule=rule)},
        policies={text: Policy(eligible={cohort: (resource,)})},
    )
    assert parse_scenario(scenario_to_toml(scenario)) == scenario


def test_rules_read_as_a_caseworker_would_say_them():
    columns = {"score": Column(kind="integer")}
    rule = {"score": Condition(at_least=8), "age": Condition(below=18)}
    assert describe_rule(rule, columns) == "score 8 or more and age under 18"
    assert describe_rule({"score": Condition(at_least=4, below=8)}, columns) == "score 4–7"
    assert describe_rule({}, columns) == "everyone"
