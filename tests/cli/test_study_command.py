import pytest

import housingsim as hs

FLAGS = {
    "--resource": "resource",
    "--outcome": "outcome",
    "--baseline": "so",
    "--queue-by": "score,age",
    "--by": "race",
    "--score": "score",
    "--cut-scores": "SO=0,RRH=4,PSH=8",
    "--date": "date",
    "--replications": "2",
    "--resamples": "1",
    "--propensity-model": "logistic",
    "--outcome-model": "linear",
}


def flags(**changes):
    chosen = FLAGS | {f"--{name.replace('_', '-')}": value for name, value in changes.items()}
    return [part for pair in chosen.items() for part in pair]


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    path = tmp_path_factory.mktemp("records") / "youth.csv"
    hs.synthetic_youth(4000, seed=1).records.to_csv(path, index=False)
    return path


def test_a_study_writes_a_scenario_that_the_other_commands_take(run, records, tmp_path):
    result = run("study", records, *flags(), "--out", tmp_path, "--json").json
    policies = result["policies"]
    assert {"fcfs", "historical", "cut-scores", "cut-scores-nested", "designed"} <= set(policies)
    assert result["people"] == 4000
    assert not policies["cut-scores"]["stable"]
    assert len({policy["simulated"]["people"]["arrived"] for policy in policies.values()}) == 1
    assert policies["designed"]["value"] >= policies["fcfs"]["value"]
    assert set(policies["designed"]["held_out"]) >= {"dm", "ipw", "dr", "ct", "gain_over_fcfs"}

    scenario = tmp_path / "scenario.toml"
    analysis = run("analyze", scenario, "--json").json
    assert analysis["policies"]["designed"]["value"] == pytest.approx(policies["designed"]["value"])
    people = run("assign", scenario, records, "--policy", "cut-scores", "--json").json["people"]
    scores = hs.read_table(records)["score"].astype(int)
    expected = [["SO"] if score < 4 else ["RRH"] if score < 8 else ["PSH"] for score in scores]
    assert [person["eligible"] for person in people] == expected


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"outcome": "outcom"}, "Did you mean 'outcome'"),
        ({"baseline": "Shelter"}, "Shelter"),
        ({"supply": "RRH=-1"}, "RRH"),
        ({"supply": "RRH"}, "NAME=VALUE"),
        ({"cut_scores": "SO=0,RRH=four"}, "four"),
    ],
)
def test_bad_input_names_the_cause_and_writes_nothing(run, records, tmp_path, changes, cause):
    result = run("study", records, *flags(**changes), "--out", tmp_path / "out")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
    assert not (tmp_path / "out").exists()


def test_a_flag_that_would_do_nothing_is_refused(run, records):
    assert "--days-on-list" in run("study", records, *flags(add="PSH=5")).err
    assert "HMIS export" in run("study", records, *flags(min_age="20")).err
    assert "--outcome" in run("study", records, "--resource", "resource").err
