"""The rows of text in an Excel or OpenDocument workbook."""

import io
import lzma
import os
import pickle
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from housingsim.errors import InputError
from housingsim.records import limits, sheet_process
from housingsim.records.limits import check_limit
from housingsim.records.sheet_process import DAMAGED_OR_TOO_LARGE, NOT_A_WORKBOOK, TOO_MANY_CELLS
from housingsim.records.sources import Rows

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_END_OF_CELL = b"</c>"
_XLS_HEADER_BYTES = 512


def workbook_rows(data: bytes, sheet: str | None) -> Rows:
    """The numbered rows of the named sheet, or of the only sheet that holds a table."""
    if data.startswith(b"PK"):
        _check_unpacked_size(data)
    elif len(data) < _XLS_HEADER_BYTES:
        raise InputError(NOT_A_WORKBOOK)
    return enumerate(chain.from_iterable(_batches(data, sheet)), start=1)


def _check_unpacked_size(data: bytes) -> None:
    """Refuse a zipped workbook that is plainly too large, without the wait for it to be parsed."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            check_limit(sum(e.file_size for e in entries), limits.MOST_BYTES, "bytes once unpacked")
            for entry in entries:
                if entry.file_size > limits.MOST_SHEET_CELLS * len(_END_OF_CELL):
                    with archive.open(entry) as part:
                        blocks = iter(lambda: part.read(1 << 22), b"")
                        if sum(b.count(_END_OF_CELL) for b in blocks) > limits.MOST_SHEET_CELLS:
                            raise InputError(TOO_MANY_CELLS)
    except InputError:
        raise
    except (*_DAMAGE, ValueError):
        raise InputError(NOT_A_WORKBOOK) from None


def _batches(data: bytes, sheet: str | None) -> Iterator[list[list[str]]]:
    command = [sys.executable, "-P", "-m", sheet_process.__name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "RUST_BACKTRACE": "0"}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as reader:
        assert reader.stdin and reader.stdout and reader.stderr  # noqa: PT018
        try:
            with suppress(BrokenPipeError), reader.stdin:
                pickle.dump(sheet, reader.stdin)
                reader.stdin.write(data)
            while isinstance(message := pickle.load(reader.stdout), list):
                yield message
        except (EOFError, pickle.UnpicklingError):
            lacked_memory = b"memory allocation" in reader.stderr.read()
            cause = DAMAGED_OR_TOO_LARGE if lacked_memory else NOT_A_WORKBOOK
            raise InputError(cause) from None
        finally:
            reader.kill()
    if message is not None:
        raise message
