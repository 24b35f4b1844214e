import errno
import hashlib
import os
import sys
from pathlib import Path

import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.report.folder import replace_results
from housingsim.report.manifest import MANIFEST

FIRST = {"results.json": b'{"format": 1}', "effects.csv": b"1", "rules.toml": b"first"}
SECOND = {"results.json": b'{"format": 1, "n": 2}', "effects.csv": b"2", "months.csv": b"3"}


def contents(folder):
    """Everything below a folder. A subfolder is None."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def visible(folder):
    return {name: data for name, data in contents(folder).items() if name != MANIFEST}


def put(folder, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)


def test_a_second_run_leaves_what_it_would_in_an_empty_folder(tmp_path):
    assert replace_results(tmp_path / "used", FIRST) == []
    assert replace_results(tmp_path / "used", SECOND) == []
    replace_results(tmp_path / "fresh", SECOND)
    assert visible(tmp_path / "used") == SECOND
    assert contents(tmp_path / "used") == contents(tmp_path / "fresh")


def test_files_that_the_user_made_or_edited_are_never_lost(tmp_path):
    replace_results(tmp_path, FIRST)
    put(tmp_path, dict.fromkeys(["notes.txt", "months.csv", "effects.csv", "rules.toml"], b"mine"))
    moved, left = replace_results(tmp_path, SECOND)
    kept = ["notes.txt", "rules.toml", "earlier-1/effects.csv", "earlier-1/months.csv"]
    assert visible(tmp_path) == SECOND | {"earlier-1": None} | dict.fromkeys(kept, b"mine")
    assert "earlier-1" in moved
    assert moved.endswith("effects.csv, months.csv.")
    assert left.endswith("rules.toml.")

    put(tmp_path, {"months.csv": b"mine again"})
    replace_results(tmp_path, SECOND)
    assert visible(tmp_path)["earlier-1/months.csv"] == b"mine"
    assert visible(tmp_path)["earlier-2/months.csv"] == b"mine again"


def test_an_input_stays_until_a_run_does_without_it(tmp_path):
    replace_results(tmp_path, FIRST)
    assert replace_results(tmp_path, SECOND, [tmp_path / ".." / tmp_path.name / "rules.toml"]) == []
    assert visible(tmp_path) == SECOND | {"rules.toml": b"first"}
    replace_results(tmp_path, SECOND)
    assert visible(tmp_path) == SECOND


def test_nothing_is_deleted_from_a_folder_of_a_release_that_kept_no_manifest(tmp_path):
    put(tmp_path, FIRST | {"scenario.toml": b"edited", "notes.csv": b"mine"})
    later = (tmp_path / "results.json").stat().st_mtime + 60
    os.utime(tmp_path / "scenario.toml", (later, later))
    assert len(replace_results(tmp_path, SECOND)) == 2
    moved = {"earlier-1": None} | {f"earlier-1/{name}": data for name, data in FIRST.items()}
    assert visible(tmp_path) == SECOND | moved | {"scenario.toml": b"edited", "notes.csv": b"mine"}


def test_a_folder_without_our_results_keeps_files_that_have_our_names(tmp_path):
    put(tmp_path, {"rules.toml": b"mine", "results.json": b"[]"})
    replace_results(tmp_path, SECOND)
    assert visible(tmp_path)["rules.toml"] == b"mine"
    assert visible(tmp_path)["earlier-1/results.json"] == b"[]"


def test_a_damaged_manifest_deletes_nothing_here_or_elsewhere(tmp_path):
    replace_results(tmp_path / "out", FIRST)
    put(tmp_path, {"outside": b"mine"})
    line = f"{hashlib.sha256(b'mine').hexdigest()}  ../outside\n".encode()
    put(tmp_path / "out", {MANIFEST: b"\xff\x00\n" + line})
    replace_results(tmp_path / "out", SECOND)
    assert {b"mine", *FIRST.values()} <= set(contents(tmp_path).values())


@pytest.mark.parametrize("name", sorted({*FIRST, *SECOND, MANIFEST}))
@pytest.mark.parametrize("interrupted", [False, True])
def test_a_file_that_cannot_move_leaves_the_folder_as_it_was(
    name, interrupted, tmp_path, monkeypatch
):
    replace_results(tmp_path, FIRST)
    put(tmp_path, {"effects.csv": b"mine"})
    before, replace = contents(tmp_path), Path.replace

    def replace_as_windows_does_while_a_file_is_open(source, target):
        if tmp_path / name in (source, target):
            raise KeyboardInterrupt if interrupted else PermissionError(errno.EACCES, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_as_windows_does_while_a_file_is_open)
    with pytest.raises(KeyboardInterrupt if interrupted else hs.InputError) as raised:
        replace_results(tmp_path, SECOND)
    assert interrupted or f"Cannot replace {tmp_path / name}: In use" in str(raised.value)
    assert contents(tmp_path) == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
@pytest.mark.parametrize("private", [False, True])
def test_only_private_files_are_made_out_of_the_reach_of_others(private, tmp_path, monkeypatch):
    (tmp_path / "usual").mkdir()
    (tmp_path / "usual.txt").touch()
    made_in, replace = set(), Path.replace

    def mode(path):
        return path.stat().st_mode & 0o777

    def watched(source, target):
        made_in.add(mode(source.parent))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", watched)
    replace_results(tmp_path / "out", FIRST, private=private)
    modes = set(map(mode, (tmp_path / "out").iterdir()))
    assert made_in == {0o700 if private else mode(tmp_path / "usual")}
    assert modes == {0o600 if private else mode(tmp_path / "usual.txt")}


def test_commands_share_a_folder_with_their_input_and_a_checkpoint(tmp_path, capfd):
    def run(*words):
        assert main([*words, "--out", str(tmp_path)]) == 0
        return set(visible(tmp_path))

    scenario = tmp_path / "scenario.toml"
    text = hs.scenario_to_toml(hs.example("two-bands"))
    replace_results(tmp_path, {"scenario.toml": text.encode(), "brief.html": b""})
    always = {"scenario.toml", "report.html", "results.json", "results.xlsx"}
    always |= {"stress-checkpoint.jsonl"}
    after_stress = run("stress", str(scenario), "--demand", "1", "--jobs", "1")
    assert after_stress == always | {"stress_cells.csv", "breaking_points.csv"}
    put(tmp_path, {"results.xlsx": b"with my charts"})
    saved = {"earlier-1", "earlier-1/results.xlsx"}
    assert run("analyze", str(scenario)) == always | saved | {
        "long_run.csv",
        "long_run_cohorts.csv",
    }
    assert "in case they hold your own work: results.xlsx" in capfd.readouterr().err
