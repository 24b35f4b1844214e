"""The rows of text in a Parquet file."""

import io
from typing import Any

from housingsim.errors import InputError
from housingsim.records import limits
from housingsim.records.limits import check_limit
from housingsim.records.privacy import is_identifying
from housingsim.records.sheet_process import cell_text
from housingsim.records.sources import Rows

PARQUET_MARK = b"PAR1"

_CELLS_AT_A_TIME = 200_000


def parquet_rows(data: bytes) -> Rows:
    """The column names, and then the rows. Identifying columns are never decoded."""
    import pyarrow
    from pyarrow import parquet

    try:
        metadata = parquet.read_metadata(io.BytesIO(data))
        _check_size(metadata)
        stored = metadata.schema.to_arrow_schema().names
        names = [n for n in stored if not (is_identifying(n) or n.startswith("__index"))]
        yield 0, names
        # Read as a dictionary, text that many rows share is held once.
        shared = [each.path for each in map(metadata.schema.column, range(metadata.num_columns))]
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=shared, pre_buffer=False)
        at_a_time, number, length = _CELLS_AT_A_TIME // (len(names) + 1), 0, 0
        for batch in file.iter_batches(at_a_time, columns=names, use_threads=False):
            columns = [_texts(column) for column in batch.columns]
            length += sum(sum(map(len, column)) for column in columns)
            check_limit(length, limits.MOST_UNPACKED_BYTES, "bytes once unpacked")
            yield from enumerate(map(list, zip(*columns, strict=True)), start=number + 1)
            number += len(batch)
    except (InputError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError, KeyError):
        raise InputError("this Parquet file is damaged. Export it again.") from None


def _check_size(metadata: Any) -> None:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    unpacked = sum(group.total_byte_size for group in groups)
    check_limit(unpacked, limits.MOST_UNPACKED_BYTES, "bytes once unpacked")
    check_limit(metadata.num_rows, limits.MOST_ROWS, "rows")
    check_limit(metadata.num_columns, limits.MOST_COLUMNS, "columns")
    check_limit(metadata.num_rows * metadata.num_columns, limits.MOST_CELLS, "cells")


def _texts(column: Any) -> list[str]:
    if not hasattr(column, "dictionary"):
        return list(map(cell_text, column.to_pylist()))
    used = column.indices.drop_null().unique()
    values = map(cell_text, column.dictionary.take(used).to_pylist())
    texts = dict(zip(used.to_pylist(), values, strict=True))
    return [texts.get(index, "") for index in column.indices.to_pylist()]
