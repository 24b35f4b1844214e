"""What the resources that a policy does not name do in a scenario."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.scenarios.file import parse_scenario
from housingsim.scenarios.rules_file import parse_rules
from tests.twins import small_twin

HIGH, LOW = hs.Offer(only={"score": {"at_least": 5}}), hs.Offer(only={"score": {"below": 5}})
TWIN = small_twin(today=hs.Policy(offers={"RRH": LOW, "PSH": LOW}))
PSH_ALONE = hs.Policy(offers={"PSH": HIGH})
KEEPING = replace(PSH_ALONE, others="today")
SHORT = hs.SimulationOptions(days=200, warmup=0, replications=2, jobs=1)


def figures(scenario):
    return hs.simulate(scenario, SHORT).policies["mine"]


@pytest.mark.parametrize(("others", "gets_rrh"), [("today", False), ("fcfs", True), (None, True)])
def test_an_unnamed_resource_keeps_todays_offer_only_if_asked(others, gets_rrh):
    scenario = TWIN.with_rules({"mine": replace(PSH_ALONE, others=others)})
    flow = figures(scenario).cohorts["high"].flow
    assert (flow["RRH"] > 0, flow["PSH"] > 0) == (gets_rrh, True)
    (eligible,) = hs.assign(scenario, pd.DataFrame({"score": [9]}), "mine")["eligible"]
    assert ("RRH" in eligible) == gets_rrh


@pytest.mark.parametrize(
    ("today", "by_hand"),
    [
        (hs.Policy(order="score"), hs.Offer(points={"score": 1})),
        (hs.Policy(eligible={"low": ("RRH", "PSH"), "high": ("SO",)}), LOW),
    ],
    ids=["order", "eligible"],
)
def test_todays_practice_is_kept_however_it_is_written(today, by_hand):
    twin = small_twin(today=today)
    kept = figures(twin.with_rules({"mine": KEEPING}))
    written = figures(twin.with_rules({"mine": hs.Policy(offers={"PSH": HIGH, "RRH": by_hand})}))
    assert (kept.people, kept.mean_wait) == (written.people, written.mean_wait)


def test_the_key_is_read_from_files_and_survives_them():
    text = hs.rules_to_toml({"mine": KEEPING})
    assert parse_rules(text) == {"mine": KEEPING}
    scenario = parse_scenario(hs.scenario_to_toml(TWIN) + text)
    assert scenario.policies["mine"].offers == {"RRH": LOW, "PSH": HIGH}
    scenario = scenario.with_rules({"plain": replace(PSH_ALONE, others="fcfs")})
    assert parse_scenario(hs.scenario_to_toml(scenario)) == scenario


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"mine": KEEPING}, "policies.mine.others .* no policy named 'today'"),
        ({"today": KEEPING}, "the policy itself"),
        ({"today": hs.Policy(), "mine": replace(KEEPING, order="score")}, "order, eligible"),
    ],
)
def test_a_practice_that_cannot_be_kept_is_refused(rules, message):
    bare = replace(TWIN, policies={})
    with pytest.raises(hs.InputError, match=message):
        bare.with_rules(rules)
    with pytest.raises(hs.InputError, match=message):
        parse_scenario(hs.scenario_to_toml(bare) + hs.rules_to_toml(rules))


@pytest.mark.parametrize("command", ["stress", "assign"])
@pytest.mark.parametrize("others", [None, "today", "fcfs"])
def test_a_rules_file_that_is_silent_on_a_resource_is_warned_of(command, others, tmp_path, capfd):
    twin, rules, people = (tmp_path / name for name in ("twin.toml", "rules.toml", "people.csv"))
    twin.write_text(hs.scenario_to_toml(TWIN))
    rules.write_text(hs.rules_to_toml({"mine": replace(PSH_ALONE, others=others)}))
    people.write_text("score\n9\n")
    quick = ["--demand", 1, "--days", 60, "--replications", 2, "--jobs", 1]
    arguments = [command, twin, *(quick if command == "stress" else [people]), "--rules", rules]
    assert main([*map(str, arguments), "--json"]) == 0
    warnings = json.loads(capfd.readouterr().out)["warnings"]
    said = [each["message"] for each in warnings if each["code"] == "unnamed-resources"]
    assert ["no rule for RRH," in each for each in said] == ([] if others else [True])
