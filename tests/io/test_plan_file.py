import hashlib
import json
import math
import os
import random
import struct
import threading
import tracemalloc
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ccmp.io.export.csv_export import write_csv
from ccmp.io.plan import file as plan_file
from ccmp.io.plan import motion as plan_motion
from ccmp.io.plan import tables as plan_tables
from ccmp.io.plan.chunks import ChunkReader
from ccmp.io.plan.file import read_plan, write_plan
from ccmp.model import STRETCH, InputError, Lot, Mode, Run, Source, Stretches
from ccmp.verify import Rule, verify
from tests.plans import Pen, block, plan_of, relay, tangle, with_block, with_stretch
from tests.sites import loop

FROZEN = Path(__file__).parent / "data" / "format1.ccmp"
FROZEN_DIGEST = "b9e0480815c32141ae84777b855f35059731c7a4258efd888e138217a93946be"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.ccmp"


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(plan_tables, "PAGE_ROWS", 11)
    monkeypatch.setattr(plan_motion, "SLICE_ROWS", 5)
    monkeypatch.setattr(plan_motion, "_LEAST_ROWS_PER_TRACK", 1)


def bits(records):
    return [records[name].tobytes() for name in records.dtype.names]


def contents(plan):
    blocks = [
        (b.duration, b.successor.tolist(), bits(b.motion.whole()), bits(b.handlings)) for b in plan.blocks
    ]
    return plan.site, plan.workload, plan.planner, plan.robots, plan.runs, plan.manifests, blocks


def split(data):
    """A file's chunks, inflated, and its index, found as the manual describes."""
    stored = struct.unpack("<QQI8s", data[-28:])[0]
    index, chunks, offset = json.loads(zlib.decompress(data[-28 - stored : -28])), [], 12
    for entry in index["chunks"]:
        chunks.append(zlib.decompress(data[offset : offset + entry["stored"]]))
        offset += entry["stored"]
    return chunks, index


def rewrite(path, edit):
    """Change the file's index, and mend its checksum."""
    data = path.read_bytes()
    index, stored = split(data)[1], struct.unpack("<Q", data[-28:-20])[0]
    edit(index)
    packed = zlib.compress(text := json.dumps(index).encode())
    trailer = struct.pack("<QQI", len(packed), len(text), zlib.crc32(packed))
    path.write_bytes(data[: -28 - stored] + packed + trailer + data[-8:])


@pytest.mark.parametrize("seed", range(15))
def test_a_plan_comes_back_bit_for_bit(path, small_pages, seed):
    write_plan(plan := tangle(seed), path)
    assert contents(read_plan(path)) == contents(plan)


@pytest.mark.parametrize(
    "plan",
    [
        relay(10**12, 1, Mode.SORT),
        replace(relay(), robots=0, blocks=(), runs=(), manifests=()),
        replace(relay(), manifests=((), (Lot('é,"\n', "007", 5),), ()), runs=(Run(9, -1),)),
        with_stretch(relay(), 1, 3, x=math.nan, y=-0.0, speed=math.inf, accel=5e-324),
        with_stretch(relay(), 1, 3, start=math.nan),
        with_stretch(relay(), 1, 3, start=0.5, track=7),
        with_block(relay(), 1, successor=np.array([5], np.int32), motion=Stretches(np.zeros(0, STRETCH))),
    ],
)
def test_odd_and_invalid_plans_are_stored_as_they_are(path, small_pages, plan):
    write_plan(plan, path)
    assert contents(read_plan(path)) == contents(plan)


@pytest.mark.parametrize(
    "plan",
    [
        with_block(relay(), 1, duration=math.nan),
        with_block(relay(), 1, handlings=np.zeros(3)),
        replace(relay(), runs=(Run(0, 1.5),)),
    ],
)
def test_a_plan_that_cannot_be_stored_exactly_is_refused(path, plan):
    with pytest.raises(InputError, match="cannot be stored"):
        write_plan(plan, path)
    assert list(path.parent.iterdir()) == []


def test_the_same_plan_gives_the_same_bytes(path, small_pages):
    write_plan(relay(), path)
    first = path.read_bytes()
    padded = relay().blocks[1].motion.whole()
    padded.view(np.uint8).reshape(len(padded), -1)[:, 4:8] = 255
    moved = replace(relay(), site=loop(source=Source("elsewhere.yaml")))
    for plan in (read_plan(path), moved, with_block(relay(), 1, motion=Stretches(padded))):
        write_plan(plan, path)
        assert path.read_bytes() == first


@pytest.fixture(scope="module")
def long_plan():
    """Four robots go round the loop, from rest to rest, with waits and stops that never recur."""
    rng, pens = random.Random(0), [Pen(0, 0) for _ in range(4)]
    for pen in pens:
        for side in [10, 6] * 2000:
            stop = rng.uniform(1, side - 1)
            pen.drive(stop).hold(rng.random()).drive(side - stop).turn()
    return plan_of(block(*pens))


def test_even_irregular_motion_takes_under_ten_bytes_a_stretch(path, long_plan):
    write_plan(long_plan, path)
    assert path.stat().st_size < 10 * len(long_plan.blocks[0].motion.whole())
    assert contents(read_plan(path)) == contents(long_plan)


def test_a_window_reads_only_its_own_page(path, long_plan, monkeypatch):
    write_plan(long_plan, path)
    plan, read, chunk = read_plan(path), [], ChunkReader.chunk
    monkeypatch.setattr(ChunkReader, "chunk", lambda self, n: read.append(n) or chunk(self, n))
    for source, name in [(plan, "paged.csv"), (long_plan, "whole.csv")]:
        write_csv(source, path.with_name(name), start=50_000, end=50_060)
    assert path.with_name("paged.csv").read_bytes() == path.with_name("whole.csv").read_bytes()
    assert len(read) == 1 < len(split(path.read_bytes())[1]["stretches"]["pages"])


@pytest.mark.parametrize("seed", range(10))
def test_any_window_holds_the_stretches_in_force_in_order(path, small_pages, seed):
    write_plan(plan := tangle(seed), path)
    rng = random.Random(seed)
    for original, stored in zip(plan.blocks, read_plan(path).blocks, strict=True):
        rows = original.motion.whole().tolist()
        for _ in range(10):
            start, end = sorted(rng.choices([row[1] for row in rows] + [rng.uniform(0, 16)], k=2))
            found = stored.motion.between(start, end).tolist()
            remaining = iter(rows)
            assert all(row in remaining for row in found)
            for row, following in zip(rows, [*rows[1:], (-1, 0)], strict=True):
                if row[1] <= end and (following[0] != row[0] or following[1] > start):
                    assert row in found


def test_an_open_plan_outlives_its_file(path):
    write_plan(relay(), path)
    plan = read_plan(path)
    write_plan(tangle(0), path)
    assert contents(plan) == contents(relay())


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_a_plan_may_go_through_a_pipe(path):
    os.mkfifo(path)
    threading.Thread(target=write_plan, args=(relay(), path), daemon=True).start()
    assert contents(read_plan(path)) == contents(relay())


def test_the_first_format_stays_readable():
    plan = read_plan(FROZEN)
    assert plan.site == loop(name="Größe", mode=Mode.SORT, obstacles=(((2, 2), (3, 2), (2, 3)),))
    assert (plan.workload.demand, plan.planner) == ({"bolt": 3, "nut": 2}, "by hand")
    assert plan.runs == (Run(0, 1), Run(1, 4), Run(2, 1), Run(3, 2))
    assert plan.manifests == ((Lot("S1", "bolt", 3), Lot("S1", "nut", 2)),)
    rows = [
        (b.duration, b.successor.tolist(), b.motion.whole().tolist(), b.handlings.tolist())
        for b in plan.blocks
    ]
    assert hashlib.sha256(repr(rows).encode()).hexdigest() == FROZEN_DIGEST
    assert verify(plan).ok


def decoded(chunks, table):
    """A table's rows, decoded a value at a time from the manual's description."""
    for number, page in enumerate(table["pages"]):
        data, columns = iter(chunks[page["chunk"]]), {}
        rows = min(table["page_rows"], table["rows"] - number * table["page_rows"])

        def array(count, width, data=data):
            planes = [[next(data) for _ in range(count)] for _ in range(width)]
            return [int.from_bytes(value, "little") for value in zip(*planes, strict=True)]

        for column, entries, literals in zip(
            table["columns"], page["entries"], page["literals"], strict=True
        ):
            width = {"int32": 4, "float64": 8, "bool": 1}[column["type"]]
            codes, values = array(rows, 1 if entries <= 254 else 2), array(entries + literals, width)
            unused, value, own = iter(values[entries:]), 0, columns.setdefault(column["name"], [])
            for row, code in enumerate(codes):
                value = value if code == 0 else next(unused) if code == 1 else values[code - 2]
                if column["minus"] == column["name"]:
                    base = own[-1] if own else 0
                else:
                    base = columns[column["minus"]][row] if column["minus"] else 0
                own.append((value + base) % 256**width)
        yield from zip(*columns.values(), strict=True)


def test_the_manual_is_enough_to_decode_a_file():
    (chunks, index), plan = split(FROZEN.read_bytes()), read_plan(FROZEN)

    def as_bits(records):
        columns = (records[name].view(f"<u{records[name].itemsize}").tolist() for name in records.dtype.names)
        return list(zip(*columns, strict=True))

    assert list(decoded(chunks, index["handlings"])) == [r for b in plan.blocks for r in as_bits(b.handlings)]
    stretches = {row for each in plan.blocks for row in as_bits(each.motion.whole())}
    assert set(decoded(chunks, index["stretches"])) == stretches


def test_every_altered_byte_is_noticed_by_verifying(path):
    write_plan(replace(relay(), runs=relay().runs[:1]), path)
    data = path.read_bytes()
    for offset in range(len(data)):
        path.write_bytes(data[:offset] + bytes([data[offset] ^ 1 << offset % 8]) + data[offset + 1 :])
        with pytest.raises(InputError, match=r"plan\.ccmp: "):
            verify(read_plan(path))


def test_a_file_cut_anywhere_or_added_to_is_refused(path):
    write_plan(relay(), path)
    data = path.read_bytes()
    for damaged in [*(data[:size] for size in range(1, len(data))), data + b"\n", data + data]:
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"plan\.ccmp: the plan file is damaged"):
            read_plan(path)


def test_damage_met_lazily_is_refused_and_spares_other_windows(path, small_pages):
    write_plan(relay(), path)
    data = bytearray(path.read_bytes())
    data[-29 - struct.unpack("<Q", data[-28:-20])[0]] ^= 1
    path.write_bytes(data)
    plan = read_plan(path)
    write_csv(plan, path.with_name("early.csv"), end=10)
    with pytest.raises(InputError, match=r"plan\.ccmp: .* of its stretches .*checksum is wrong"):
        write_csv(plan, path.with_name("all.csv"), end=180)
    assert not path.with_name("all.csv").exists()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"format: 1\nname: loop\n", "not a plan file"),
        (FROZEN.read_bytes()[:8] + b"\x03" + FROZEN.read_bytes()[9:], "format 3.*Upgrade"),
    ],
    ids=["empty", "foreign", "newer"],
)
def test_a_foreign_or_newer_file_is_refused_by_name(path, data, words):
    path.write_bytes(data)
    with pytest.raises(InputError, match=rf"plan\.ccmp: .*{words}"):
        read_plan(path)


def test_a_missing_file_or_a_folder_is_refused_by_name(path):
    for absent in (path, path.parent):
        with pytest.raises(InputError, match=f"{absent.name}: cannot be read"):
            read_plan(absent)


def test_inflating_stops_at_the_declared_size(path):
    write_plan(replace(relay(), site=loop(name="x" * 10**7)), path)
    rewrite(path, lambda index: index["chunks"][index["site"]].update(size=100))
    tracemalloc.start()
    with pytest.raises(InputError, match="declared size"):
        read_plan(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


def test_keys_and_columns_that_are_not_known_are_passed_over(path, monkeypatch):
    extended = np.dtype([*((name, STRETCH[name]) for name in STRETCH.names), ("charge", "<f8")])
    columns = (plan_tables.Column("charge", "float64"), *plan_file.STRETCHES.columns)
    records = np.array([(0, 0, 1, 0, 0, 0, 0, 0, 0, 0.5)], extended)
    plain = plan_of(block(Pen(1.0, 0.0), duration=1.0))
    with monkeypatch.context() as patch:
        patch.setattr(plan_file, "STRETCHES", plan_tables.Schema("stretches", extended, columns))
        write_plan(with_block(plain, 0, motion=Stretches(records)), path)
    rewrite(path, lambda index: index.update(remark="new"))
    assert contents(read_plan(path)) == contents(plain)


def test_windows_cannot_show_other_motion_than_was_verified(path, small_pages, monkeypatch):
    def moved_when_carried(records):
        description, parts = plan_motion.slice_motion(records)
        parts = list(parts)
        parts[1]["x"][0] += 1
        return description, parts

    write_plan(relay(), path)
    rewrite(path, lambda index: index["blocks"][0]["slices"][1].update(start=0.001))
    with pytest.raises(InputError, match="wrong slice"):
        verify(read_plan(path))
    monkeypatch.setattr(plan_file, "slice_motion", moved_when_carried)
    write_plan(relay(), path)
    with pytest.raises(InputError, match="carried stretch differs"):
        verify(read_plan(path))


def slots(value):
    """Every place in some JSON, as a container and a key."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from slots(value[key])


def test_nonsense_under_a_good_checksum_is_refused_or_judged_and_never_crashes(path, small_pages):
    write_plan(relay(), path)
    data, rng, outcomes = path.read_bytes(), random.Random(0), set()

    def spoil(index):
        container, key = rng.choice(list(slots(index)))
        container[key] = rng.choice([None, -1, 0, 1, 3, 10**6, 10**30, 0.5, math.nan, "x", "start", [], {}])

    for _ in range(400):
        path.write_bytes(data)
        rewrite(path, spoil)
        for use in (lambda plan: write_csv(plan, path.with_name("out.csv"), end=170, dt=50), verify):
            try:
                verdict = use(read_plan(path))
                outcomes |= {violation.rule for violation in verdict.violations} if verdict else set()
            except InputError:
                outcomes.add("refused")
    assert {"refused", Rule.MALFORMED} <= outcomes
