"""Which files in a folder an earlier run wrote, and whether they have been edited since."""

import hashlib
from collections.abc import Mapping
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from housingsim.errors import InputError
from housingsim.report.serialise import load_results

MANIFEST = ".housingsim.sha256"
"""A line for each file that was written, as `sha256sum` prints them."""

_TABLES_BEFORE_MANIFESTS = """
    added_units assignments breaking_points checks cohorts coverage criteria effects events figures
    forecast group_odds held_out last_year long_run long_run_cohorts monitors months policies
    purchases reach recruitment seeds simulated stabilising stress_cells targets unit_worth
    waiting_list waits
"""
_FILES_BEFORE_MANIFESTS = (
    *("report.html", "brief.html", "results.json", "scenario.toml", "rules.toml"),
    *(f"{name}.csv" for name in _TABLES_BEFORE_MANIFESTS.split()),
)
"""Every name that the releases which kept no manifest could write. New names never join it."""

_SECONDS_TO_WRITE = 5


class Found(Enum):
    """The state in which an earlier run's file is found."""

    UNCHANGED = auto()
    PROBABLY_UNCHANGED = auto()
    """There is no manifest, but it was last written together with results.json."""
    CHANGED = auto()


class EarlierFile(NamedTuple):
    """A file's state, and its digest when it was written, if that is known."""

    found: Found
    sha256: str | None = None


def manifest_of(digests: Mapping[str, str]) -> bytes:
    """The manifest of files with these digests, by name."""
    return "".join(f"{digests[name]}  {name}\n" for name in sorted(digests)).encode()


def earlier_files(folder: Path) -> dict[str, EarlierFile]:
    """The files directly in `folder` that an earlier run wrote, by name."""
    present = {path.name: path for path in folder.iterdir() if path.is_file()}
    try:
        lines = (folder / MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return _without_manifest(present)
    return {
        name: EarlierFile(
            Found.UNCHANGED if _sha256_of(present[name]) == digest else Found.CHANGED, digest
        )
        for digest, _, name in (line.partition("  ") for line in lines)
        if name in present
    }


def _sha256_of(path: Path) -> str | None:
    """A file's digest, or None if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _without_manifest(present: Mapping[str, Path]) -> dict[str, EarlierFile]:
    """Judge by names and times, if the folder holds housingsim's results at all."""
    try:
        load_results(present["results.json"])
    except (KeyError, InputError):
        return {}
    written = present["results.json"].stat().st_mtime
    return {
        name: EarlierFile(
            Found.PROBABLY_UNCHANGED
            if abs(path.stat().st_mtime - written) <= _SECONDS_TO_WRITE
            else Found.CHANGED
        )
        for name, path in present.items()
        if name in _FILES_BEFORE_MANIFESTS
    }
