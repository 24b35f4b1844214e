"""Turning a file's bytes into text, however it was saved."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, TypeAlias

from housingsim.errors import InputError
from housingsim.records.limits import MOST_BYTES, check_limit

Opener: TypeAlias = Callable[[], IO[bytes]]
"""Opens a file at its start, each time it is called."""

_BLOCK = 1 << 16
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = (
    "cp1250",
    "cp1251",
    "cp1253",
    "cp850",
    "mac_roman",
    "cp932",
    "gb18030",
    "cp949",
)
# What Western European text lacks: long runs beyond ASCII, misread UTF-8, signs inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|Ã[\xa0-\xbf]|"
    r"[a-z][ÀÂÃÄÅÆÈÊËÌÐÒÕÞŽŠŒ\u201aƒ„†‡\u02c6‰\u2039¢¤¡£³¹¿][a-z]|[a-z][Ž\u201a]"
)


def read_bytes(path: Path) -> bytes:
    """A file's bytes, if it is not too large. The error does not repeat the path."""
    try:
        check_limit(path.stat().st_size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            # A pipe or a device has no size to check beforehand.
            chunks = iter(lambda: file.read(1 << 24), b"")
            data = b"".join(
                chunk for _, chunk in zip(range(MOST_BYTES >> 24), chunks, strict=False)
            )
            check_limit(len(data) + MOST_BYTES * bool(file.read(1)), MOST_BYTES, "bytes")
            return data
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None


def read_text(path: Path) -> str:
    """The text of a file, with plain newlines."""
    try:
        return decode(read_bytes(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(data: bytes, encoding: str | None = None) -> str:
    """Decode a file's bytes, with every line ending turned into a newline.

    Unicode and Windows-1252 are detected. Any other code page must be named in `encoding`, because
    it cannot be told reliably from the bytes.
    """
    if encoding := encoding or _unicode_encoding(data):
        try:
            text = data.decode(encoding).lstrip("\ufeff")
        except LookupError:
            raise InputError(f"there is no encoding {encoding!r}. Try cp1252 or utf-8.") from None
        except UnicodeError:
            raise InputError(f"this is not a text table in {encoding}. Save it as UTF-8.") from None
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeError:
            text = _legacy_text(data)
    text = text.rstrip("\x1a")  # Old programs mark the end of a file.
    if "\0" in text:
        raise InputError("this is not a text table. Save it as CSV or Excel.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def in_blocks(text: str) -> Iterator[str]:
    """Text that is already decoded, a block at a time."""
    return (text[start : start + _BLOCK] for start in range(0, len(text), _BLOCK))


def decoded_blocks(open_file: Opener) -> Iterator[str]:
    """Decode a file a block at a time, with every line ending turned into a newline.

    Unicode is detected as in `decode`. Other bytes are read as Windows-1252 and never refused, so
    this suits a file of codes and dates whose free text is not used.
    """
    with open_file() as stream:
        encoding = _unicode_encoding(stream.read(200)) or "utf-8"
    with io.TextIOWrapper(open_file(), encoding, errors=_AS_WESTERN) as text:
        while block := text.read(_BLOCK):
            yield block.replace("\ufeff", "").replace("\x1a", "")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


_AS_WESTERN = "housingsim.western"
codecs.register_error(_AS_WESTERN, _as_western)


def _unicode_encoding(data: bytes) -> str | None:
    if marked := [encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)]:
        return marked[0]
    # With no mark, UTF-16 shows in that every other byte of plain text is zero.
    even, odd = data[:200:2], data[1:200:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.7 * len(high) > 1 and 0 not in low:
            return encoding
    return None


def _legacy_text(data: bytes) -> str:
    text = data.decode(_WESTERN, errors="replace")
    if "\0" in text or ("\ufffd" not in text and not _NOT_WESTERN.search(text)):
        return text
    from charset_normalizer import from_bytes

    likely = from_bytes(data[:200_000], cp_isolation=list(_OTHER_CODE_PAGES)).best()
    raise InputError(
        "its text is in neither UTF-8 nor Windows-1252. Save it as UTF-8, or name its code page, "
        f"such as --encoding {likely.encoding if likely else 'cp1250'}."
    )
