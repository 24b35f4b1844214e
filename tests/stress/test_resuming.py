"""Interrupted sweeps."""

from dataclasses import replace

import pytest

from housingsim import StressOptions, run_stress
from tests.builders import scenario_of

SCENARIO = scenario_of([0.3, 0.4], [0.6, 0.4], [[0], [0, 1]])
OPTIONS = StressOptions(samples=26)
TASKS = 26 + 1 + 3  # With the cell that has no shock, and three breaking points.


def lines(path):
    return path.read_bytes().split(b"\n")[1:]


@pytest.mark.parametrize("torn_bytes", [0, 1, 40])
def test_a_sweep_resumes_without_redoing_or_losing_a_cell(tmp_path, torn_bytes):
    def interrupt(stage):
        if stage.startswith("Finished 12 "):
            raise KeyboardInterrupt

    path = tmp_path / "saved"
    with pytest.raises(KeyboardInterrupt):
        run_stress(SCENARIO, OPTIONS, checkpoint=path, progress=interrupt)
    assert len(lines(path)) == 12
    path.write_bytes(path.read_bytes()[: -torn_bytes or None])

    for _ in range(2):
        resumed = run_stress(SCENARIO, OPTIONS, checkpoint=path)
        assert repr(resumed) == repr(run_stress(SCENARIO, OPTIONS))
        assert len(lines(path)) == TASKS + bool(torn_bytes)


def test_saved_cells_serve_only_the_same_question(tmp_path):
    path = tmp_path / "saved"
    simulating = StressOptions(demand=(1.1,), simulate=True, days=100, replications=2, jobs=1)
    for scenario, options in [
        (SCENARIO, OPTIONS),
        (scenario_of([0.3, 0.5], [0.6, 0.4], [[0], [0, 1]]), OPTIONS),
        (SCENARIO, simulating),
        (SCENARIO, replace(simulating, seed=1)),
    ]:
        fresh = run_stress(scenario, options)
        assert repr(run_stress(scenario, options, checkpoint=path)) == repr(fresh)
