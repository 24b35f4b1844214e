"""Numba's cache, in fresh processes, on a package of a few lines."""

import os
import subprocess
import sys

import pytest

FILES = {
    "__init__.py": "",
    "base.py": "BASE = 1",
    "rates.py": "from .base import BASE\nRATE = 10 * BASE",
    "callee.py": (
        "from housingsim.compiling import compiled_in_place\n"
        "@compiled_in_place\ndef fee(): return 2"
    ),
    "kernel.py": (
        "from housingsim.compiling import compiled\n"
        "from tiny import rates\nfrom tiny.callee import fee\n"
        "@compiled\ndef total(): return rates.RATE + fee()"
    ),
    "unrelated.py": "OTHER = 1",
}


@pytest.fixture
def tiny(tmp_path):
    (folder := tmp_path / "tiny").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


def run(tiny, first="", **environment):
    """The kernel's result, and whether it came from the cache."""
    script = f"{first}\nfrom tiny.kernel import total\nprint(total(), len(total.stats.cache_hits))"
    done = subprocess.run(
        [sys.executable, "-B", "-c", script],
        cwd=tiny.parent,
        env=os.environ | environment,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    total, hits = map(int, done.stdout.split())
    return total, bool(hits)


def test_the_cache_follows_constants_and_callees_in_other_files_and_nothing_else(tiny):
    assert run(tiny) == (12, False)
    (tiny / "unrelated.py").write_text("OTHER = 2")
    assert run(tiny) == (12, True)
    (tiny / "base.py").write_text("BASE = 3")
    assert run(tiny) == (32, False)
    (tiny / "callee.py").write_text(FILES["callee.py"].replace("2", "5"))
    assert run(tiny) == (35, False)


def test_a_process_that_outlives_an_edit_does_not_cache_the_old_constant(tiny):
    edit = "import housingsim, pathlib, time, tiny.base\ntime.sleep(0.05)\n"
    edit += "pathlib.Path('tiny/base.py').write_text('BASE = 3')"
    assert run(tiny, edit) == (12, False)
    assert run(tiny) == (32, False)


def test_compiling_works_where_no_cache_can_be_written(tiny):
    # A file where each cache folder should be stops even the superuser from writing.
    (blocked := tiny / "__pycache__").touch()
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert run(tiny, **folders) == (12, False)
