"""`learn` and `study` on the public records of 13,940 households."""

import json

from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.policies.assign import assign
from housingsim.records.table import read_table
from tests.estimate.test_learn import codes, quickly


def test_real_households(shared):
    records = read_table(shared / "data/households/households.csv")
    options = LearnOptions(
        resource="Original",
        outcome="Outcome",
        lower_is_better=True,
        baseline="ES",
        queue_by=("ES", "TH", "RRH", "PrevEligible"),
        requires={"Prev": "PrevEligible"},
        arrivals_per_day=5,
    )
    learned = quickly(records, options)
    assert learned.people == 13_940
    assert {"poor-overlap", "closed-resource"} <= codes(learned)
    assert any(each.message.startswith("Prev went to 73 people") for each in learned.warnings)
    # The raw gap, 0.143 − 0.431, is mostly a difference in who was given prevention.
    assert -0.2 < learned.effects["Prev"].estimate < 0
    offers = assign(learned.scenario, records, "fcfs")["eligible"]
    assert (offers.map(lambda names: "Prev" in names) == (records["PrevEligible"] == "1")).all()


def test_the_households_headline_follows_the_held_out_interval(run, shared, tmp_path):
    command = (
        "--resource Original --outcome Outcome --lower-is-better --baseline ES --queue-by "
        "ES,TH,RRH,PrevEligible --requires Prev=PrevEligible --arrivals-per-day 5 --replications 2"
    )
    path = shared / "data" / "households" / "households.csv"
    printed = run("study", path, *command.split(), "--out", tmp_path).out
    result = json.loads((tmp_path / "results.json").read_text())
    gain = result["policies"]["designed"]["held_out"]["gain_over_fcfs"]
    assert printed.strip().startswith("No gain") == (gain["estimate"] + 1.96 * gain["se"] >= 0)
    assert {"poor-overlap", "waits-are-relative"} <= {each["code"] for each in result["warnings"]}
