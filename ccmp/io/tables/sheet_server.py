"""Serves a workbook's rows from a process of its own, whose memory is capped.

calamine lays a whole sheet out in memory, and aborts the process if it cannot. One cell in a far corner, or
one long text that many cells share, asks for gigabytes. So this file is run as a script, on its own.

Its arguments are the most cells and the most bytes of memory.

Pickles go both ways. In: the workbook's bytes, then requests of a sheet's name and the most rows wanted.
Out: each sheet's name and whether it shows; then, for each request, lists of rows that end with an empty one.
A string in place of an answer is the reason why there is none.
"""

import contextlib
import io
import pickle
import sys
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Any

_BATCH_CELLS = 50_000


def _answers(most_cells: int) -> Iterator[object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(pickle.load(sys.stdin.buffer)))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    yield [(sheet.name, sheet.visible == SheetVisibleEnum.Visible) for sheet in sheets]
    load = lru_cache(maxsize=1)(book.get_sheet_by_name)
    spans: dict[str, int] = {}
    while True:
        name, most = pickle.load(sys.stdin.buffer)
        height, width = (last + 1 for last in load(name).end or (-1, -1))
        spans[name] = height * width
        if sum(spans.values()) > most_cells:
            yield (
                f"sheet {name!r} spans {height:,} rows by {width:,} columns, and the sheets that are "
                f"searched may span {most_cells:,} cells in all"
            )
        elif width:
            yield from _batches(load(name), width, most)
        yield []


def _batches(sheet: Any, width: int, most: int | None) -> Iterator[object]:
    rows, margin = islice(sheet.iter_rows(), most), [""] * sheet.start[1]
    while batch := list(islice(rows, _BATCH_CELLS // width + 1)):
        if bool in map(type, chain.from_iterable(batch)):  # True would pass for 1
            batch = [[str(cell).upper() if type(cell) is bool else cell for cell in row] for row in batch]
        yield [margin + row for row in batch] if margin else batch


def _cap_memory(most: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # no such cap here, or a lower one is set
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _send(answer: object) -> None:
    pickle.dump(answer, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _serve(most_cells: int, most_memory: int) -> None:
    _cap_memory(most_memory)
    try:
        for answer in _answers(most_cells):
            _send(answer)
    except (EOFError, BrokenPipeError, MemoryError):
        return
    except BaseException as error:  # a panic in Rust is no `Exception`
        _send(f"the workbook cannot be read ({str(error)[:200]})")


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
