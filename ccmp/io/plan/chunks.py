"""The plan file's outer layer: a header, compressed chunks, an index, and a trailer that finds the index.

It is written front to back without seeking, and every byte of it is under a checksum.
"""

import io
import json
import struct
import threading
import weakref
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ccmp import limits
from ccmp.io.oversize import collector_paused, require_few
from ccmp.model import InputError

FORMAT = 2
"""The newest format."""
MAGIC = b"\x89CCMP\r\n\x1a"

_HEADER = struct.Struct("<8sI")  # magic, format
_TRAILER = struct.Struct("<QQI8s")  # the index's entry, magic
_GREATEST_RATIO = 1032  # deflate cannot shrink anything more
_LEVEL = 4

Json = Any


class BeyondLimitError(ValueError):
    """A plan is larger than `ccmp.limits` allows. What could not be read is not written either."""


class Entry(NamedTuple):
    """A chunk's bytes in the file, its bytes once inflated, and the CRC-32 of the former."""

    stored: int
    size: int
    checksum: int


class Packed(NamedTuple):
    """A compressed chunk."""

    data: bytes
    entry: Entry


def pack(content: bytes) -> Packed:
    """Compress a chunk. Any thread may do it."""
    data = zlib.compress(content, _LEVEL)
    return Packed(data, Entry(len(data), len(content), zlib.crc32(data)))


def pack_json(value: Json) -> Packed:
    """Compress a chunk of JSON."""
    content = json.dumps(value, separators=(",", ":"), allow_nan=False).encode("ascii")
    _require_small(len(content))
    return pack(_few_values(content))


class ChunkWriter:
    """Appends chunks to a file, and ends it with their index."""

    def __init__(self, file: BinaryIO, version: int) -> None:
        self._file, self._version = file, version
        self._entries: list[Entry] = []
        self.size = file.write(_HEADER.pack(MAGIC, version))

    def add(self, chunk: Packed) -> int:
        """Returns the number by which the chunk is read."""
        self.size += self._file.write(chunk.data)
        self._entries.append(chunk.entry)
        return len(self._entries) - 1

    def finish(self, index: Mapping[str, Json]) -> None:
        chunk = pack_json({"format": self._version, **index, "chunks": [e._asdict() for e in self._entries]})
        self._file.write(chunk.data + _TRAILER.pack(*chunk.entry, MAGIC))


class ChunkReader:
    """Reads chunks on demand. It keeps the file open, so replacing or deleting the file does not harm it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._file = _open(path)
        weakref.finalize(self, self._file.close)
        version = self._read_header()
        index_offset, entry = self._read_trailer()
        self.size = index_offset
        with self.parsing("its index"), collector_paused():
            self.index: Json = json.loads(_few_values(self._inflate(index_offset, entry)))
            self._entries = [Entry(*(whole(c[name]) for name in Entry._fields)) for c in self.index["chunks"]]
            self._offsets = list(accumulate((e.stored for e in self._entries), initial=_HEADER.size))
            require(self.index["format"] == version, "the header gives another format")
            require(self._offsets[-1] == index_offset, "the chunks do not fill the file")

    def chunk(self, number: int) -> bytes:
        """A chunk's content. Call it while `parsing`."""
        return self._inflate(self._offsets[whole(number)], self._entries[number])

    def document(self, number: int) -> Json:
        """A chunk of JSON. Call it while `parsing`."""
        return json.loads(_few_values(self.chunk(number)))

    @contextmanager
    def parsing(self, part: str) -> Iterator[None]:
        """Turn whatever goes wrong while making sense of a part of the file into an `InputError`."""
        try:
            yield
        except BeyondLimitError as error:
            fix = "Copy it again, or plan again."
            raise InputError(f"{self._path}: {part} cannot be read: {error}. {fix}") from None
        except KeyError as error:
            raise self._damaged(f"{part} cannot be read ({error} is missing)") from error
        except (ValueError, TypeError, IndexError, AttributeError, OverflowError, RecursionError) as error:
            raise self._damaged(f"{part} cannot be read ({error})") from error
        except MemoryError as error:
            raise InputError(f"{self._path}: {part} does not fit in memory.") from error

    def _read_header(self) -> int:
        header = self._read(0, _HEADER.size)
        if not header:
            raise InputError(f"{self._path}: the file is empty. Give a plan that `ccmp synth` wrote.")
        if not MAGIC.startswith(header[: len(MAGIC)]):
            raise InputError(f"{self._path}: this is not a plan file. Give a plan that `ccmp synth` wrote.")
        if len(header) < _HEADER.size:
            raise self._damaged("it is cut short")
        version: int = _HEADER.unpack(header)[1]
        if version > FORMAT:
            raise InputError(
                f"{self._path}: this plan is in format {version}, and this release of ccmp reads up to "
                f"format {FORMAT}. Upgrade ccmp."
            )
        return version

    def _read_trailer(self) -> tuple[int, Entry]:
        offset = self._file.seek(0, io.SEEK_END) - _TRAILER.size
        trailer = self._read(offset, _TRAILER.size) if offset >= _HEADER.size else b""
        if not trailer.endswith(MAGIC):
            raise self._damaged("it is cut short, or its end has been altered")
        entry = Entry(*_TRAILER.unpack(trailer)[:-1])
        if offset - entry.stored < _HEADER.size:
            raise self._damaged("its index is missing")
        return offset - entry.stored, entry

    def _inflate(self, offset: int, entry: Entry) -> bytes:
        data = self._read(offset, entry.stored)
        require(len(data) == entry.stored and zlib.crc32(data) == entry.checksum, "its checksum is wrong")
        require(entry.size <= _GREATEST_RATIO * entry.stored, "its declared size is impossible")
        _require_small(entry.size)
        inflater = zlib.decompressobj()
        try:
            content = inflater.decompress(data, entry.size + 1)
        except zlib.error as error:
            raise ValueError("it does not inflate") from error
        exact = len(content) == entry.size and inflater.eof and not inflater.unused_data
        require(exact, "it is not of its declared size")
        return content

    def _read(self, offset: int, size: int) -> bytes:
        try:
            with self._lock:
                self._file.seek(offset)
                return self._file.read(size)
        except OSError as error:
            raise _unreadable(self._path, error) from error

    def _damaged(self, how: str) -> InputError:
        return InputError(f"{self._path}: the plan file is damaged: {how}. Copy it again, or plan again.")


def require(holds: object, otherwise: str) -> None:
    """Raise the `ValueError` that `ChunkReader.parsing` reports as damage."""
    if not holds:
        raise ValueError(otherwise)


def whole(value: Json) -> int:
    """A count or a position."""
    if type(value) is not int or value < 0:
        raise ValueError(f"{value!r:.40} is not a whole number")
    return value


def require_few_rows(rows: int, stored: int) -> None:
    """Refuse a table that unpacks to far more than real motion would, from `stored` bytes of chunks."""
    _require_within(
        rows, limits.PLAN_ROWS + limits.PLAN_ROWS_PER_BYTE * stored, "rows for a file of this size"
    )


def _require_small(size: int) -> None:
    _require_within(size, limits.CHUNK_BYTES, "bytes in one part")


def _few_values(content: bytes) -> bytes:
    _require_within(sum(map(content.count, b",:[{")), limits.CHUNK_VALUES, "values in one part")
    return content


def _require_within(count: int, most: int, what: str) -> None:
    if count > most:
        raise BeyondLimitError(f"it unpacks to over {most:,} {what}, which is ccmp's limit")


def _open(path: Path) -> BinaryIO:
    try:
        file = path.open("rb")
        if file.seekable():
            return file
        with file:
            return _held(file, path)
    except OSError as error:
        raise _unreadable(path, error) from error


def _held(pipe: BinaryIO, path: Path) -> BinaryIO:
    """All that comes down a pipe, or just its start if that is not a plan's."""
    held = io.BytesIO()
    held.write(pipe.read(len(MAGIC)))
    is_plan = held.getvalue() == MAGIC
    while is_plan and held.write(pipe.read(2**20)):
        fix = "Save the plan as a file, and give its path."
        require_few(path, held.tell(), "bytes in a piped plan", limits.PIPED_PLAN_BYTES, fix)
    return held


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read: {error.strerror or error}. Check the path of the plan file.")
