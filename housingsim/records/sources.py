"""The rows of text in a delimited file."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeAlias

from housingsim.errors import InputError
from housingsim.records import limits
from housingsim.records.limits import check_limit

Rows: TypeAlias = Iterator[tuple[int, list[str]]]
"""Each row's number in its file, and its cells."""
Blocks: TypeAlias = Callable[[], Iterable[str]]
"""Gives a file's text from its start, a block at a time, each time it is called."""

_DELIMITERS = (",", "\t", ";", "|")
_LINES_TO_JUDGE = 50
_BLOCKS_TO_JUDGE = 3
_LONGEST_ROW = 1_000_000
_DECLARATION = re.compile(r'"?sep=(.)', re.IGNORECASE)


def delimiter_of(blocks: Blocks) -> str:
    """The delimiter that a `sep=` line names, or that splits most of the first lines alike."""
    text = "".join(islice(blocks(), _BLOCKS_TO_JUDGE))
    if declared := _DECLARATION.match(text):
        return declared[1]
    first = io.StringIO(text)

    def agreement(delimiter: str) -> tuple[int, int]:
        first.seek(0)
        try:
            rows = islice(_reader(first, delimiter), _LINES_TO_JUDGE)
            widths = Counter(len(row) for row in rows if len(row) > 1)
        except csv.Error:
            return 0, 0
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max(_DELIMITERS, key=agreement)


def delimited_rows(blocks: Blocks, delimiter: str, *, every_column: bool = False) -> Rows:
    """Yield each row of delimited text, numbered by the line on which it starts.

    Lines are counted before any is parsed, so that a file with too many is refused quickly. So are
    cells, if `every_column` is to be kept.
    """
    count = delimiters = 0
    for block in blocks():
        count += block.count("\n")
        check_limit(count - 1, limits.MOST_ROWS, "rows")
        if every_column:
            delimiters += block.count(delimiter)
            check_limit(
                (delimiters + count) * (count - 1) / max(count, 1), limits.MOST_CELLS, "cells"
            )
    is_declared = _DECLARATION.match(next(iter(blocks()), ""))
    line = 1

    def batches() -> Iterator[list[str]]:
        rest, length = "", 0
        for block in blocks():
            start, lines = line, io.StringIO(rest + block).readlines()
            rest = lines.pop() if lines and not lines[-1].endswith("\n") else ""
            yield lines
            length = length + len(block) if line == start else 0  # No row ended in this block.
            check_limit(length, _LONGEST_ROW, "characters in one row")
        yield [rest, ""]  # The last row is empty, unless an open quote swallows it.

    reader = _reader(chain.from_iterable(batches()), delimiter)
    try:
        for row in reader:
            if row and reader.line_num > count + 1:
                raise InputError(
                    f"row {line} has {len(row)} cells, the last with a quote that is not closed. "
                    "Close it, or remove it."
                )
            if row and not (line == 1 and is_declared):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line}: {error}. Look for a quote that is not closed.") from None


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
