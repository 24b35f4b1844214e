"""A study whose scenario has frictions gives simulated figures, and no others."""

import json
import re
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS
from housingsim.report.serialise import to_json

QUICK = {"max_queues": 3, "propensity_model": "logistic", "outcome_model": "linear"}
SCARCE = {"supply": {"SO": 0.3, "RRH": 0.2, "PSH": 0.1}}


@pytest.fixture(scope="module", params=[{"load": 0.999}, SCARCE], ids=["full load", "scarce"])
def study(request):
    learning = replace(YOUTH_OPTIONS, patience_days=60, **QUICK, **request.param)
    return hs.run_study(
        hs.synthetic_youth(1500).records,
        learning,
        hs.DesignOptions(time_limit=0.3, start_from_model=False),
        hs.SimulationOptions(days=300, replications=3, jobs=1),
        resamples=0,
    )


def test_each_policy_has_the_figures_of_its_simulation(study):
    policies = json.loads(to_json(hs.report_of(study)))["policies"]
    assert "highest-gain-first" in policies
    for policy in policies.values():
        assert not policy["exact"]
        assert policy["stable"]
        for key in ("value", "mean_wait"):
            assert policy[key] == pytest.approx(policy["simulated"][key])
            for name, queue in policy["queues"].items():
                assert queue[key] == pytest.approx(policy["simulated"]["queues"][name][key])


def test_the_report_has_no_nan_and_no_long_run_figure(study):
    report = hs.report_of(study)
    text = repr([report.headline, report.answer, report.summary, report.sections])
    assert not re.search(r"\bnan\b|no end|computed exactly|in the long run", text)
    assert "long_run" not in report.tables
