"""Opening a network's file, compressed or not, within the limits on its size."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from housingsim.errors import InputError
from housingsim.records.limits import check_limit
from housingsim.records.text import read_bytes

MOST_BYTES = 250_000_000
MOST_TIES = MOST_PEOPLE = 5_000_000
MOST_CELLS = 25_000_000
MOST_IN_NETWORKX = 500_000
"""People and ties together in GML or GEXF, of which NetworkX holds a few kilobytes for each."""

_DAMAGED = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError)
_MOST_MEMBERS = 1000


def contents_of(path: Path) -> bytes:
    """Return a file's bytes, unpacked if it is gzip, bzip2, xz, or an archive of one network."""
    data = read_bytes(path, MOST_BYTES)
    try:
        return _out_of_archive(_decompressed(data))
    except InputError:
        raise
    except (*_DAMAGED, zipfile.BadZipFile, tarfile.TarError):
        raise InputError("it is damaged, or has a password. Unpack it yourself.") from None


def check_matches(pattern: str, text: str, limit: int, what: str) -> None:
    """Refuse text that has more than `limit` matches of a pattern, before it is parsed."""
    if next(islice(re.finditer(pattern, text), limit, None), None):
        check_limit(limit + 1, limit, what)


def _within_limit(file: IO[bytes] | io.BufferedIOBase) -> bytes:
    held = io.BytesIO()
    while chunk := file.read(1 << 22):
        held.write(chunk)
        check_limit(held.tell(), MOST_BYTES, "bytes once unpacked")
    return held.getvalue()


def _decompressed(data: bytes) -> bytes:
    file: io.BufferedIOBase
    if data.startswith(b"\x1f\x8b"):
        file = gzip.GzipFile(fileobj=io.BytesIO(data))
    elif re.match(rb"BZh\d1AY&SY", data):
        file = bz2.BZ2File(io.BytesIO(data))
    elif data.startswith(b"\xfd7zXZ\0"):
        file = lzma.LZMAFile(io.BytesIO(data))  # noqa: SIM115
    else:
        return data
    with file:
        return _within_limit(file)


def _out_of_archive(data: bytes) -> bytes:
    if data[257:263] in (b"ustar\0", b"ustar "):
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            files = {each.name: each for each in islice(tar, _MOST_MEMBERS) if each.isfile()}
            member = tar.extractfile(files[_network_among(list(files))])
            assert member
            return _within_limit(member)
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            check_limit(unpacked, MOST_BYTES, "bytes once unpacked")
            names = [name for name in archive.namelist() if not name.endswith("/")]
            if not {"[Content_Types].xml", "mimetype"} & set(names):  # These mark a workbook.
                with archive.open(_network_among(names)) as file:
                    return _within_limit(file)
    return data


def _network_among(names: list[str]) -> str:
    """Return an archive's only file, or the one that KONECT would call `out.NAME`."""
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    found = [name for name in names if PurePosixPath(name).name.startswith("out.")] or names
    if len(found) != 1:
        raise InputError(f"it holds {len(found):,} files. Unpack it, and name the one with ties.")
    return found[0]
