"""Time the refusal of a file that is past each limit, in each format, under a 3 GB cap on memory.

Linux only. It writes files of up to a gigabyte, one at a time, to a temporary folder.
"""

import gzip
import resource
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
from pyarrow import parquet

CAP = 3_000_000_000
ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><office:body>'
    '<office:spreadsheet><table:table table:name="S">{}</table:table></office:spreadsheet>'
    "</office:body></office:document-content>"
)


def text(path, columns, rows, cell="1", encoding="utf-8"):
    line = ",".join([cell] * columns) + "\r\n"
    with path.open("w", encoding=encoding, newline="") as file:
        file.write(",".join(f"é{n}" for n in range(columns)) + "\r\n")
        for _ in range(rows // 100):
            file.write(line * 100)


def ods(path, rows, columns):
    row = (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{columns}" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", ODS.format(row))


def far_xlsx(path, address):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[address] = 1
    book.save(path)


def full_xlsx(path, rows):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        with archive.open("xl/worksheets/sheet1.xml", "w") as part:
            for _ in range(rows):
                part.write(b"<row>" + b"<c><v>1</v></c>" * 1000 + b"</row>")


def columnar(path, columns, rows, value=1):
    column = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), pa.array([value]))
    parquet.write_table(pa.table({f"c{n}": column for n in range(columns)}), path)


def sparse(path, size):
    with path.open("wb") as file:
        file.truncate(size)


def repeated(path, opening, part, count):
    path.write_bytes(opening + part * count)


TABLE = "forecast {}"
NETWORK = "cover {} --monitors 1"
SURVEY = b"id,friend1,friend2,friend3\n"
EDGE = b'<edge source="1" target="2"/>'
ENTITIES = b'<!DOCTYPE graphml [<!ENTITY a "b"><!ENTITY c "&a;&a;">]><graphml>'
CASES = {
    "bytes": (TABLE, sparse, 1_000_000_001),
    "csv, cells": (TABLE, text, 100, 1_001_000),
    "csv, cells in 900 MB": (TABLE, text, 100, 1_001_000, "12345678"),
    "csv, rows in 970 MB of Windows-1252": (TABLE, text, 2, 5_000_100, "x" * 95, "cp1252"),
    "csv, rows in UTF-16": (TABLE, text, 2, 5_000_100, "1", "utf-16"),
    "csv, columns": (TABLE, text, 2001, 40_000),
    "xlsx, far cell": (TABLE, far_xlsx, "XFD1048576"),
    "xlsx, less far cell": (TABLE, far_xlsx, "AE1000000"),
    "xlsx, cells": (TABLE, full_xlsx, 30_100),
    "xlsx, unpacked": (TABLE, full_xlsx, 67_000),
    "ods, cells": (TABLE, ods, 30_100, 1000),
    "ods, 90 million cells": (TABLE, ods, 90_000, 1000),
    "ods, columns": (TABLE, ods, 10, 2001),
    "parquet, cells": (TABLE, columnar, 100, 1_001_000),
    "parquet, rows": (TABLE, columnar, 1, 5_000_001),
    "parquet, columns": (TABLE, columnar, 2001, 1000),
    "parquet, unpacked": (TABLE, columnar, 2, 1_000_000, "x" * 100_000),
    "scenario, bytes": ("analyze {}", sparse, 50_000_001),
    "scenario, nesting": ("analyze {}", lambda path: path.write_text("a." * 400_000 + "a = 1")),
    "network, bytes": (NETWORK, sparse, 250_000_001),
    "network, gzip": (NETWORK, repeated, b"", gzip.compress(b"1 2\n" * 250_000), 5000),
    "network, rows": (NETWORK, repeated, b"", b"1 2\n", 5_000_100),
    "network, nominations": (NETWORK, repeated, SURVEY, b"1,2,3,4\n", 1_700_000),
    "network, GraphML": (NETWORK, repeated, b"<graphml><graph>", EDGE, 5_000_100),
    "network, entities": (NETWORK, repeated, ENTITIES, b"&c;", 1_000_000),
    "network, GEXF": (NETWORK, repeated, b"<gexf>", EDGE, 500_100),
    "network, GML": (NETWORK, repeated, b"graph [", b" edge [ source 1 target 2 ]", 500_100),
    "network, Pajek": (NETWORK, repeated, b"*Vertices 2\n*Arcs\n", b"1 2\n", 5_000_100),
    "monthly counts, months": ("forecast {} --monthly", text, 5, 400_000),
    "monthly counts, bytes": ("forecast {} --monthly", text, 5, 4_000_000),
}


def processor_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main():
    for name, (command, write, *settings) in CASES.items():
        if not all(word in name for word in sys.argv[1:]):
            continue
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "input")
            write(path, *settings)
            start = processor_seconds()
            done = subprocess.run(
                [sys.executable, "-m", "housingsim", *(w.format(path) for w in command.split())],
                capture_output=True,
                text=True,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
            )
            seconds = processor_seconds() - start
            message = done.stderr.splitlines()[-1].replace(str(path), "FILE")
            print(f"{name}: exit {done.returncode} in {seconds:.1f} CPU s. {message}", flush=True)


if __name__ == "__main__":
    main()
