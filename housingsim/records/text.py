"""Turning a file's bytes into text, however it was saved."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, TypeAlias

from housingsim.errors import InputError
from housingsim.records.advice import UnclearFileError, naming_file
from housingsim.records.limits import MOST_BYTES, check_limit

Opener: TypeAlias = Callable[[], IO[bytes]]
"""Opens a file at its start, each time it is called."""

_BLOCK = 1 << 16
_BLOCKS_TO_JUDGE = 200
_COMPRESSED = (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")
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


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """A file's bytes, if there are no more than `most`. The error does not repeat the path."""
    try:
        check_limit(path.stat().st_size, most, "bytes")
        data = io.BytesIO()
        with path.open("rb") as file:
            while chunk := file.read(1 << 24):
                data.write(chunk)
                check_limit(data.tell(), most, "bytes")  # A pipe has no size to check beforehand.
        return data.getvalue()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None


def read_text(path: Path, most_bytes: int = MOST_BYTES) -> str:
    """The text of a file for which no encoding can be named, with plain newlines."""
    with naming_file(path, has_flags=False):
        return decode(read_bytes(path, most_bytes))


def decode(data: bytes, encoding: str | None = None) -> str:
    """Decode a file's bytes, with every line ending turned into a newline."""
    return "".join(text_blocks(data, encoding_of(data, encoding)))


def encoding_of(data: bytes, given: str | None = None) -> str:
    """The encoding in which all of a file's bytes are text.

    Unicode and Windows-1252 are detected. Any other code page must be `given`, because it cannot be
    told reliably from the bytes.
    """
    if data.startswith(_COMPRESSED):
        raise InputError("it is compressed. Unpack it, and give the file inside.")
    detected = _unicode_encoding(data)
    try:
        encoding = codecs.lookup(given or detected or "utf-8").name
        if encoding in ("utf-16", "utf-32") and detected != encoding:
            encoding += "-le"  # With no byte-order mark, as Windows writes it.
        has_zeros = any("\0" in block for block in text_blocks(data, encoding))
    except LookupError:
        raise InputError(f"there is no encoding {given!r}. Try cp1252 or utf-8.") from None
    except UnicodeError:
        if given or detected:
            raise InputError(
                f"this is not a text table in {given or detected}. Save it as UTF-8."
            ) from None
        has_zeros = b"\0" in data
        encoding = "" if has_zeros else _legacy_encoding(data)
    if has_zeros:
        raise InputError("this is not a text table, nor any other text. Save it as CSV or text.")
    return encoding


def text_blocks(data: bytes, encoding: str) -> Iterator[str]:
    """Decode bytes a block at a time, with every line ending turned into a newline."""
    with io.TextIOWrapper(io.BytesIO(data), encoding) as text:
        # Old programs mark the end of a file with Ctrl-Z.
        yield text.read(_BLOCK).lstrip("\ufeff").rstrip("\x1a")
        while block := text.read(_BLOCK):
            yield block.rstrip("\x1a")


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


def _legacy_encoding(data: bytes) -> str:
    """Windows-1252, unless the text shows that it is in some other code page."""
    blocks = (data[start : start + _BLOCK] for start in range(0, len(data), _BLOCK))
    sample = b"".join(islice((each for each in blocks if not each.isascii()), _BLOCKS_TO_JUDGE))
    is_undefined = any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d")
    if not (is_undefined or _NOT_WESTERN.search(sample.decode(_WESTERN))):
        return _WESTERN
    from charset_normalizer import from_bytes

    likely = from_bytes(sample[:200_000], cp_isolation=list(_OTHER_CODE_PAGES)).best()
    raise UnclearFileError(
        "its text is in neither UTF-8 nor Windows-1252. Save it as UTF-8.",
        f"its code page, such as --encoding {likely.encoding if likely else 'cp1250'}",
    )
