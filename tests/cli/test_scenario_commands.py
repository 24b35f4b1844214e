import hashlib
import json
import shlex
import subprocess
import sys

import pytest

import housingsim as hs
from housingsim.cli import app
from housingsim.scenarios.examples import example_names
from tests.builders import scenario_of


@pytest.fixture
def write(tmp_path):
    def write(*system):
        path = tmp_path / "scenario.toml"
        path.write_text(hs.scenario_to_toml(scenario_of(*system)), encoding="utf-8")
        return path

    return write


@pytest.fixture
def stable(write):
    return write([0.3, 0.4], [0.6, 0.4], [[0], [0, 1]])


@pytest.fixture
def overloaded(write):
    return write([0.9, 0.4], [0.6, 0.4], [[0], [0, 1]])


def test_analyze_prints_one_json_object(run, stable):
    result = run("analyze", stable, "--json").json
    assert result["warnings"] == []
    assert result["policies"]["p"]["headroom"] == pytest.approx(1 / 0.7)
    assert result["policies"]["p"]["cohorts"]["c1"]["flow"]["r1"] == pytest.approx(0.228571, 1e-5)


def test_overload_is_a_finding_with_a_null_wait(run, overloaded):
    result = run("analyze", overloaded, "--json").json
    assert result["policies"]["p"]["mean_wait"] is None
    assert [warning["code"] for warning in result["warnings"]] == ["overloaded"]


def test_no_stable_design_is_exit_3(run, overloaded, tmp_path):
    result = run("design", overloaded, "--json", "--out", tmp_path / "out")
    assert (result.status, json.loads(result.out)["status"]) == (3, "infeasible")
    assert "110" in result.err
    assert not (tmp_path / "out").exists()


def test_the_seed_decides_a_simulation(run, stable):
    first, again, other = (
        run("simulate", stable, "--days", 300, "--json", *seed).json["policies"]
        for seed in ((), (), ("--seed", 1))
    )
    assert first == again != other


def test_a_design_is_written_as_a_scenario_that_analyze_confirms(run, stable, tmp_path):
    design = run("design", stable, "--json", "--out", tmp_path / "out").json
    analysis = run("analyze", tmp_path / "out" / "scenario.toml", "--json").json
    assert analysis["policies"]["designed"]["value"] == pytest.approx(design["value"])
    assert json.loads((tmp_path / "out" / "results.json").read_text()) == design


def test_an_input_is_never_overwritten(run, stable):
    before = stable.read_bytes()
    result = run("design", stable, "--out", stable.parent)
    assert result.status == 2
    assert "is an input" in result.err
    assert stable.read_bytes() == before
    assert list(stable.parent.iterdir()) == [stable]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--days", "0"], "days"), (["--days", "soon"], "soon"), (["--dyas", "3"], "dyas")],
)
def test_bad_usage_is_exit_2(run, stable, arguments, cause):
    result = run("simulate", stable, *arguments)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_a_missing_file_is_named(run):
    result = run("analyze", "absent.toml")
    assert result.status == 2
    assert "absent.toml" in result.err


def test_version(run):
    assert run("--version").out.strip() == hs.__version__


def test_the_event_log_has_a_row_for_each_arrival(run, stable, tmp_path):
    flags = "--days", 200, "--warmup", 0, "--replications", 1, "--events", "--json"
    result = run("simulate", stable, *flags, "--out", tmp_path / "out").json
    events = hs.read_table(tmp_path / "out" / "events.csv")
    people = result["policies"]["p"]["people"]
    assert (len(events), sum(events.ending == "matched")) == (people["arrived"], people["matched"])


def test_every_example_can_be_started_and_analyzed(run, tmp_path):
    assert all(name in run("example").out for name in example_names())
    for name in example_names():
        assert run("example", name, "--out", tmp_path / name).status == 0
        assert run("analyze", tmp_path / name, "--json").json["synthetic"]
        assert run("example", name, "--out", tmp_path / name).status == 2


def test_a_result_records_enough_to_be_run_again(run, stable):
    first = run("simulate", stable, "--days=50", "--seed", 7, "--jobs", 1, "--json").json
    record = first["run"]
    assert (record["seed"], record["options"]["warmup"], record["version"]) == (
        7,
        None,
        hs.__version__,
    )
    assert (
        record["inputs"][str(stable)]["sha256"] == hashlib.sha256(stable.read_bytes()).hexdigest()
    )
    assert run(*shlex.split(record["command"])[1:], "--json").json == first


def test_help_loads_no_heavy_library():
    script = "import sys, housingsim.cli as c; c.main(['study', '--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "housingsim.cli.housing" in loaded.split()
    assert not {"pandas", "scipy", "numba", "matplotlib", "pyomo", "sklearn"} & set(loaded.split())


def test_every_command_has_an_example_and_is_completed(run):
    script = run("completion", "bash").out
    for command in (name for name in app if not name.startswith("-")):
        assert f"housingsim {command}" in run(command, "--help").out.partition("Example")[2]
        assert command in script
