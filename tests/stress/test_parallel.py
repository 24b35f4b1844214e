"""The same numbers on one core, on several, and on a real Dask cluster on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta

import pytest

from housingsim import InputError, Plan, PlanChange, StressOptions, run_stress, sweep_plans
from housingsim.scenarios.timeline import Replay
from housingsim.stress import cluster
from tests.builders import scenario_of
from tests.twins import small_twin

OPTIONS = StressOptions(samples=30, replications=3)


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "arrivals.csv"
    dates = (date(2020, 1, 1) + timedelta(days=row * 3 // 2) for row in range(600))
    path.write_text("date\n" + "\n".join(map(str, dates)))
    return path


@pytest.fixture
def scenario(table):
    world = scenario_of([0.3, 0.4], [0.6, 0.4], [[0], [0, 1]])
    return replace(world, replay=Replay(table=str(table)))


@pytest.fixture
def dask(tmp_path):
    """Starts a `dask` command, and ends it after the test."""
    pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments)]
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen([*command, *local], cwd=tmp_path))
            stack.callback(process.kill)
            return process

        yield start


def address_in(path):
    for _ in range(1200):
        try:
            return json.loads(path.read_text())["address"]
        except (FileNotFoundError, ValueError):
            time.sleep(0.05)
    pytest.fail("the scheduler did not start")


def test_two_jobs_give_the_numbers_of_one(scenario):
    one, two = (run_stress(scenario, replace(OPTIONS, samples=4, jobs=jobs)) for jobs in (1, 2))
    assert repr(one) == repr(two)


def test_a_cluster_that_loses_a_worker_gives_the_same_numbers(scenario, table, dask, tmp_path):
    from distributed import Client

    file = tmp_path / "scheduler.json"
    dask("scheduler", "--port", 0, "--scheduler-file", file)
    workers = [
        dask("worker", "--scheduler-file", file, "--nthreads", 1, "--no-nanny", "--name", name)
        for name in ("doomed", "spared")
    ]
    expected = run_stress(scenario, replace(OPTIONS, jobs=1))
    address = address_in(file)
    with Client(address, set_as_default=False) as observer:
        observer.wait_for_workers(2, timeout=60)
        in_hand = []

        def sabotage(stage):
            table.unlink(missing_ok=True)  # The workers must do without it.
            if stage.startswith("Finished") and not in_hand:
                in_hand.append(sum(map(len, observer.processing().values())))
                workers[0].kill()

        found = run_stress(scenario, replace(OPTIONS, scheduler=address), progress=sabotage)
    assert in_hand[0] > 0
    assert workers[0].wait() != 0
    assert repr(found) == repr(expected)


def test_a_sweep_of_plans_gives_the_same_numbers_wherever_it_runs(dask, tmp_path):
    file = tmp_path / "scheduler.json"
    dask("scheduler", "--port", 0, "--scheduler-file", file)
    dask("worker", "--scheduler-file", file, "--nthreads", 2, "--no-nanny")
    closing = PlanChange(resource="PSH", units=-20, stay_days=200, cost=100)
    plans = {"cut": Plan(changes=(closing, PlanChange(new_arrivals=1.1)))}
    vary = {"cut.1.units": (-10, -30), "cut.2.new_arrivals": (0.8, 1.3)}
    one, *others = (
        sweep_plans(small_twin(), plans, vary, StressOptions(days=300, replications=6, **where))
        for where in ({"jobs": 1}, {"jobs": 2}, {"scheduler": address_in(file)})
    )
    assert len({repr(cell.versus_today) for cell in one.cells}) == 5
    assert [repr(each) for each in others] == [repr(one)] * 2


def test_an_unreachable_scheduler_is_named_and_nothing_is_saved(scenario, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        options = StressOptions(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler at tcp"):
            run_stress(scenario, options, checkpoint=tmp_path / "out" / "saved")
    assert not (tmp_path / "out").exists()


def test_without_dask_the_error_names_the_extra(scenario, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"housingsim\[cluster\]"):
        run_stress(scenario, StressOptions(scheduler="never-contacted"))
