"""`housingsim stress`."""

import csv
import json

import pytest

from housingsim import scenario_to_toml
from housingsim.cli import main
from tests.builders import scenario_of


@pytest.fixture
def stress(tmp_path):
    file = tmp_path / "scenario.toml"
    file.write_text(scenario_to_toml(scenario_of([0.3, 0.4], [0.6, 0.4], [[0], [0, 1]])))
    return lambda flags: main(["stress", str(file), "--out", str(tmp_path / "out"), *flags.split()])


def test_a_grid_is_printed_and_written(stress, tmp_path, capfd):
    assert stress("--demand 1,2 --supply-factor R1=1,0.5 --policies P --json") == 0
    results = json.loads(capfd.readouterr().out)
    assert results["policies"]["p"]["cells_held"] == 2
    with (tmp_path / "out" / "stress_cells.csv").open(encoding="utf-8-sig") as file:
        shares = [float(row["unmatched_share"]) for row in csv.DictReader(file)]
    assert shares == pytest.approx([0, 0, 0.4 / 1.4, 0.6 / 1.4])
    assert "Heat map" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "out" / "stress-checkpoint.jsonl").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--demand lots", "takes a number"),
        ("--demand nan", "must be from"),
        ("--supply-factor 0.5", "RESOURCE=FACTORS"),
        ("--supply-factor r9=0.5", "no resource 'r9'"),
        ("--effects 1", "effect_se"),
        ("--policies q", "no policy 'q'"),
        ("--samples 0", "must be from"),
        ("--simulate --demand 100 --days 1e7", "--days"),
        ("--simulate --days 0.1", "Raise --days"),
    ],
)
def test_bad_input_is_explained_and_leaves_no_output(stress, tmp_path, capfd, flags, message):
    assert stress(flags) == 2
    assert message in capfd.readouterr().err
    assert not (tmp_path / "out").exists()
