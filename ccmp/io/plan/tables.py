"""Tables of records in a plan file: named columns, cut into pages that are each one chunk."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ccmp.io.plan.chunks import (
    ChunkReader,
    ChunkWriter,
    Json,
    Packed,
    pack,
    require,
    require_few_rows,
    whole,
)
from ccmp.io.plan.columns import Bits, Coding, bits_of, decode_column, encode_column
from ccmp.model import Records

PAGE_ROWS = 2**16

_MOST_PAGE_ROWS = 2**20
_THREADS = 2
_CACHED_PAGES = 3
_TYPES: dict[str, np.dtype[np.generic]] = {
    "int32": np.dtype("<i4"),
    "float64": np.dtype("<f8"),
    "bool": np.dtype("?"),
}


class Column(NamedTuple):
    """A column stores each value's bits less those of the earlier column `minus`, if it names one.

    If it names itself, it is the row above that is subtracted.
    """

    name: str
    type: str
    minus: str | None = None


class Schema(NamedTuple):
    """A table's name in the index, its records in memory, and its columns in stored order."""

    name: str
    dtype: np.dtype[np.void]
    columns: tuple[Column, ...]


def write_table(writer: ChunkWriter, schema: Schema, parts: Iterable[Records]) -> Json:
    """Write the parts, one after another, as one table. Returns its description for the index."""
    pages, rows = [], 0
    waiting: deque[Future[tuple[Packed, list[Coding]]]] = deque()

    def write_next() -> None:
        chunk, codings = waiting.popleft().result()
        entries, literals = zip(*codings, strict=True)
        pages.append({"chunk": writer.add(chunk), "entries": entries, "literals": literals})

    with ThreadPoolExecutor(_THREADS) as pool:
        for page in _paginate(parts, schema.dtype):
            rows += len(page)
            waiting.append(pool.submit(_encode_page, page, schema.columns))
            if len(waiting) > _THREADS:
                write_next()
        while waiting:
            write_next()
    require_few_rows(rows, writer.size)
    columns = [column._asdict() for column in schema.columns]
    return {"rows": rows, "page_rows": PAGE_ROWS, "columns": columns, "pages": pages}


class Table:
    """A table whose pages are read when they are needed. Columns that the schema lacks are passed over."""

    def __init__(self, reader: ChunkReader, schema: Schema) -> None:
        self._reader, self._schema = reader, schema
        self._cache: dict[int, Records] = {}
        description = reader.index[schema.name]
        self.length, self._page_rows = whole(description["rows"]), whole(description["page_rows"])
        self._columns = [Column(*(c[key] for key in Column._fields)) for c in description["columns"]]
        self._pages = list(description["pages"])
        require_few_rows(self.length, reader.size)
        require(0 < self._page_rows <= _MOST_PAGE_ROWS, "its pages have an impossible size")
        require(len(self._pages) == -(-self.length // self._page_rows), "its pages do not hold its rows")
        types = {column.name: column.type for column in self._columns}
        for column in schema.columns:
            require(types[column.name] == column.type, f"column {column.name} is not of type {column.type}")

    def rows(self, start: int, stop: int) -> Records:
        """A new array of these rows."""
        records = np.zeros(stop - start, self._schema.dtype)
        for number in range(start // self._page_rows, -(-stop // self._page_rows) if stop > start else 0):
            offset = number * self._page_rows
            part = self._page(number)[max(start - offset, 0) : stop - offset]
            first = max(offset - start, 0)
            raw(records)[first : first + len(part)] = raw(part)
        return records

    def _page(self, number: int) -> Records:
        if (page := self._cache.get(number)) is None:
            with self._reader.parsing(f"page {number} of its {self._schema.name}"):
                page = self._decode_page(number)
            self._cache = dict([*self._cache.items(), (number, page)][-_CACHED_PAGES:])
        return page

    def _decode_page(self, number: int) -> Records:
        description = self._pages[number]
        data = memoryview(self._reader.chunk(description["chunk"]))
        rows = min(self._page_rows, self.length - number * self._page_rows)
        codings = zip(map(whole, description["entries"]), map(whole, description["literals"]), strict=True)
        columns: dict[str, Bits] = {}
        for column, coding in zip(self._columns, (Coding(*pair) for pair in codings), strict=True):
            width = _TYPES[column.type].itemsize
            size = coding.size(rows, width)
            require(size <= len(data), "it is shorter than its columns")
            columns[column.name] = _restore(decode_column(data[:size], coding, rows, width), column, columns)
            require(column.type != "bool" or columns[column.name].max() <= 1, "a flag is neither 0 nor 1")
            data = data[size:]
        require(not data, "it is longer than its columns")
        page = np.zeros(rows, self._schema.dtype)
        for column in self._schema.columns:
            page[column.name] = columns[column.name].view(_TYPES[column.type])
        return page


def raw(records: Records) -> Records:
    """The records as opaque rows, which numpy copies several times faster."""
    return records.view(np.dtype((np.void, records.itemsize)))


def _paginate(parts: Iterable[Records], dtype: np.dtype[np.void]) -> Iterator[Records]:
    page, filled = np.zeros(PAGE_ROWS, dtype), 0
    for part in parts:
        while len(part):
            head, part = part[: PAGE_ROWS - filled], part[PAGE_ROWS - filled :]
            raw(page)[filled : filled + len(head)] = raw(head)
            filled += len(head)
            if filled == PAGE_ROWS:
                yield page
                page, filled = np.zeros(PAGE_ROWS, dtype), 0
    if filled:
        yield page[:filled]


def _encode_page(page: Records, columns: tuple[Column, ...]) -> tuple[Packed, list[Coding]]:
    bits = {column.name: bits_of(np.ascontiguousarray(page[column.name])) for column in columns}
    codings, parts = zip(*(encode_column(_reduce(column, bits)) for column in columns), strict=True)
    return pack(b"".join(parts)), list(codings)


def _reduce(column: Column, columns: Mapping[str, Bits]) -> Bits:
    bits = columns[column.name]
    if column.minus is None:
        return bits
    if column.minus == column.name:
        return np.diff(bits, prepend=bits.dtype.type(0))
    return bits - columns[column.minus]


def _restore(bits: Bits, column: Column, earlier: Mapping[str, Bits]) -> Bits:
    if column.minus is None:
        return bits
    if column.minus == column.name:
        return np.cumsum(bits, dtype=bits.dtype)
    require(earlier[column.minus].dtype == bits.dtype, "a column is reckoned from one of another width")
    return bits + earlier[column.minus]
