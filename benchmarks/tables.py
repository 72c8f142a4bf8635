"""Measure reading long tables, and refusing those over the limits.

    python benchmarks/tables.py [WORD ...] [--publish]

Runs the cases whose names hold any WORD, or all. Each is read by a new process under a 2 GB cap. The times
leave out Python's start; they and the memory include the process that unpacks a workbook.
"""

import argparse
import io
import random
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice, repeat
from pathlib import Path

from results import Row, add_publish_flag, print_table

MILLION = 1_000_000
READ = """
import os, re, resource, sys, warnings
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from ccmp import InputError
from ccmp.io.tables.orders import read_orders
from ccmp.io.tables import read_workload
warnings.simplefilter("ignore")
cpu = sum(os.times()[:4])
try:
    if sys.argv[2].startswith("orders"):
        result = f"{len(read_orders(sys.argv[1]).orders):,} orders"
    else:
        result = f"{read_workload(sys.argv[1]).units:,} units"
except InputError as error:
    result = "refused: " + str(error).split(": ", 1)[1].splitlines()[0][:60]
cpu = sum(os.times()[:4]) - cpu
own = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
megabytes = (own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1000
print(f"{cpu:.1f}", f"{megabytes:.0f}", result, sep="|")
"""


def demand(rows: int, products: int = 50_000) -> Iterator[tuple[int, int]]:
    """Seeded pairs of a product's number and a quantity."""
    draw = random.Random(1).randrange
    return ((draw(products), 1 + draw(24)) for _ in range(rows))


def text(path: Path, header: str, lines: Iterable[str], encoding: str = "utf-8") -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        file.writelines(chain([header], lines))


def narrow(rows: int, path: Path) -> None:
    text(path, "product,quantity\n", (f"P{product},{units}\n" for product, units in demand(rows)))


def export(encoding: str, path: Path) -> None:
    """Order lines as a warehouse system writes them, four to an order and an order a second."""
    lines = (
        f"{n // 4},2024-03-{1 + n // 345_600:02} {n // 14_400 % 24:02}:{n // 240 % 60:02}:{n // 4 % 60:02},"
        f'{product:06},"Écrou, M{product % 20}",{units},2.55,A{product % 99}\r\n'
        for n, (product, units) in enumerate(demand(MILLION))
    )
    text(path, "OrderNumber,Date,SKU,Description,Qty,Price,Location\r\n", lines, encoding)


def distinct(products: int, path: Path) -> None:
    text(path, "product,quantity\n", (f"P-{n},1\n" for n in range(products)))


def sparse(path: Path) -> None:
    narrow(100_000, path)
    with path.open("r+b") as file:
        file.truncate(3_000 * MILLION)


def workbook(rows: Iterable[str], path: Path, shared: str = "") -> None:
    """An empty workbook from openpyxl, given a header, the XML of these rows and one shared text."""
    import openpyxl

    empty, sheet = io.BytesIO(), "xl/worksheets/sheet1.xml"
    openpyxl.Workbook().save(empty)
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in set(old.namelist()) - {sheet, "xl/sharedStrings.xml"}:
            new.writestr(name, old.read(name))
        texts = "".join(f"<si><t>{word}</t></si>" for word in ("product", "quantity", shared))
        new.writestr("xl/sharedStrings.xml", f"<sst>{texts}</sst>")
        header = '<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>'
        parts = chain(["<worksheet><sheetData>", header], rows, ["</sheetData></worksheet>"])
        with new.open(sheet, "w") as file:
            while batch := "".join(islice(parts, 100)):
                file.write(batch.encode())


def sheet_rows(rows: int, product_cell: str = "><v>{}</v>") -> Iterator[str]:
    for n, (product, units) in enumerate(demand(rows), 2):
        cells = f'<c r="A{n}"{product_cell.format(product)}</c><c r="B{n}"><v>{units}</v></c>'
        yield f'<row r="{n}">{cells}</row>'


def corner(cell: str, path: Path) -> None:
    workbook([f'<row r="1048576"><c r="{cell}1048576"><v>1</v></c></row>'], path)


CASES: dict[str, Callable[[Path], None]] = {
    "1 million rows": partial(narrow, MILLION),
    "10 million rows": partial(narrow, 10 * MILLION),
    "10 million rows, piped": partial(narrow, 10 * MILLION),
    "1 million rows of 7 columns": partial(export, "utf-8"),
    "1 million rows of 7 columns, Windows-1252": partial(export, "cp1252"),
    "1 million rows, every product different": partial(distinct, MILLION),
    "1 million rows, xlsx": lambda path: workbook(sheet_rows(MILLION), path),
    "orders: 1 million rows": partial(export, "utf-8"),
    "over: 3 GB": sparse,
    "over: 60 million lines": lambda path: text(path, "product,quantity\n", repeat("a,1\n" * MILLION, 60)),
    "over: 1.1 million products": partial(distinct, 1_100_000),
    "over: a line of 100 MB": lambda path: text(path, "product,quantity\n", repeat("a" * MILLION, 100)),
    "over: xlsx that unpacks to 600 MB": lambda path: workbook(repeat(" " * 10_000, 60_000), path),
    "over: xlsx with a cell at XFD1048576": partial(corner, "XFD"),
    "over: xlsx with a cell at U1048576": partial(corner, "U"),
    "over: xlsx with 3 GB of shared text": lambda path: workbook(
        sheet_rows(100_000, ' t="s"><v>2</v>'), path, "a" * 30_000
    ),
}


def rows(words: list[str]) -> Iterator[Row]:
    yield "table", "CPU (s)", "MB", "result"
    for name, write in CASES.items():
        if words and not any(word in name for word in words):
            continue
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, "table"))
            piped = name.endswith("piped")
            command = [sys.executable, "-c", READ, "-" if piped else str(path), name]
            printed = subprocess.check_output(command, input=path.read_bytes() if piped else b"")
        yield name, *printed.decode().strip().split("|", 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*", metavar="WORD")
    add_publish_flag(parser)
    options = parser.parse_args()
    print_table(rows(options.words), "tables" if options.publish else None)


if __name__ == "__main__":
    main()
