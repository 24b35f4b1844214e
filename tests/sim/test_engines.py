import signal
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import housingsim as hs
from housingsim.report.serialise import plain
from housingsim.testing import scenarios
from tests.builders import scenario_of


def assert_engines_agree(scenario, **options):
    reference = hs.SimulationOptions(engine="simpy", jobs=1, **options)
    compiled = replace(reference, engine="compiled")
    logs = (hs.event_log(scenario, each) for each in (reference, compiled))
    pd.testing.assert_frame_equal(*logs, check_exact=True)
    expected, found = (
        plain(hs.simulate(scenario, each).policies) for each in (reference, compiled)
    )
    assert found == expected


@pytest.mark.parametrize("frictions", [False, True])
@settings(max_examples=60)
@given(data=st.data(), seed=st.integers(0, 99), warmup=st.sampled_from([0, 10]))
def test_both_engines_give_the_same_results(frictions, data, seed, warmup):
    scenario = data.draw(scenarios(frictions, ["fcfs", "score", "tiers", "gain", "lottery"]))
    assert_engines_agree(scenario, days=80, warmup=warmup, replications=2, seed=seed)


@settings(max_examples=40)
@given(scenario=scenarios(True, ["fcfs", "score", "lottery"], offers=True), seed=st.integers(0, 99))
def test_they_agree_under_offers(scenario, seed):
    assert_engines_agree(scenario, days=60, warmup=0, replications=1, seed=seed)


@pytest.mark.parametrize("cohort", [{}, {"patience_days": 30}, {"patience_days": 3000}])
def test_they_agree_across_windows_while_the_list_outgrows_its_room(cohort):
    scenario = scenario_of([3, 2, 1], [0.1, 2], [[0], [0, 1], [1]], cohort=cohort)
    assert_engines_agree(scenario, days=6000, warmup=0, replications=1)


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_jobs_do_not_change_the_results(engine):
    options = hs.SimulationOptions(days=200, replications=4, engine=engine)
    one, two = (hs.simulate(hs.example("realistic"), replace(options, jobs=n)) for n in (1, 2))
    assert plain(one) == plain(two)


def test_the_engine_is_chosen_by_the_size_of_the_run():
    scenario = hs.example("two-bands")
    engines = [hs.simulate(scenario, hs.SimulationOptions(days=d)).engine for d in (100, 1e5)]
    assert engines == ["simpy", "compiled"]


def test_a_run_that_would_outgrow_memory_is_refused():
    overloaded = scenario_of([2], [1], [[0]])
    with pytest.raises(hs.InputError, match=r"365,000,000 people would be waiting.*overloaded"):
        hs.simulate(overloaded, hs.SimulationOptions(days=365e6))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGINT to send")
def test_ctrl_c_stops_a_compiled_run_of_billions(tmp_path):
    (tmp_path / "s.toml").write_text(hs.scenario_to_toml(hs.example("two-bands")))
    command = [
        sys.executable,
        "-m",
        "housingsim",
        "simulate",
        tmp_path / "s.toml",
        "--days",
        "1e9",
        "--replications",
        "4",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert b"Simulating" in process.stderr.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(2)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
