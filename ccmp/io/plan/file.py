"""Write and read plan files. docs/reference/plan-file.md specifies the format."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ccmp.io.atomic import replacing
from ccmp.io.oversize import collector_paused
from ccmp.io.plan import documents
from ccmp.io.plan.chunks import (
    BeyondLimitError,
    ChunkReader,
    ChunkWriter,
    Json,
    pack_json,
    require,
    whole,
)
from ccmp.io.plan.documents import exact, integer, optional, text
from ccmp.io.plan.motion import PagedMotion, slice_motion
from ccmp.io.plan.site_document import site_from_json, site_to_json
from ccmp.io.plan.tables import Column, Schema, Table, write_table
from ccmp.io.text import quoted
from ccmp.model import CHARGING, HANDLING, STRETCH, Block, InputError, Plan, Records, Run, Source
from ccmp.model.checks import refusal
from ccmp.model.support import uses

SUFFIX = ".ccmp"

STRETCHES = Schema(
    "stretches",
    STRETCH,
    (
        Column("track", "int32"),
        Column("start", "float64", minus="start"),
        *(Column(name, "float64") for name in ("x", "y", "heading", "steer", "speed", "accel", "steer_rate")),
    ),
)
HANDLINGS = Schema(
    "handlings",
    HANDLING,
    (
        *(Column(name, "int32") for name in ("track", "place")),
        Column("start", "float64", minus="start"),
        Column("end", "float64", minus="start"),
        *(Column(name, "float64") for name in ("x", "y")),
        *(Column(name, "bool") for name in ("pick", "at_shelf")),
    ),
)
ROUTES = Schema("routes", np.dtype([("route", "<i4")]), (Column("route", "int32"),))

Value = TypeVar("Value")


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Store the plan exactly, valid or not. The file appears whole or not at all."""
    with replacing(path) as file:
        try:
            _write(plan, ChunkWriter(file, _lowest_format(plan)))
        except BeyondLimitError as error:
            raise InputError(f"{path}: the plan cannot be stored: {error}. Plan the work in parts.") from None
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{path}: the plan is malformed and cannot be stored ({error}). Verify it to see where."
            ) from error


def read_plan(path: str | os.PathLike[str] | Plan) -> Plan:
    """The plan in this file. Its motion is read as it is needed, and may raise `InputError` then.

    A plan that is already at hand is given back.
    """
    if isinstance(path, Plan):
        return path
    if not isinstance(path, str | os.PathLike):
        raise refusal("The plan", path, "the path of a plan file, or a ccmp.Plan")
    reader = ChunkReader(Path(path))

    def document(name: str, parse: Callable[[Json], Value]) -> Value:
        with reader.parsing(f"its {name}"):
            return parse(reader.document(reader.index[name]))

    with collector_paused(), reader.parsing("its index"):
        if lacking := list(map(text, reader.index.get("requires", ()))):
            raise InputError(
                f"{path}: this plan requires {quoted(lacking[0])}, which this release lacks. Upgrade ccmp."
            )
        return Plan(
            site=document("site", site_from_json),
            workload=document("workload", documents.workload_from_json),
            manifests=document("manifests", documents.manifests_from_json),
            planner=text(reader.index["planner"]),
            robots=integer(reader.index["robots"]),
            runs=tuple(Run(integer(run["block"]), integer(run["repeats"])) for run in reader.index["runs"]),
            blocks=tuple(_read_blocks(reader)),
            lower_bound=optional(reader.index.get("lower_bound")),
            service=document("service", documents.service_from_json) if "service" in reader.index else None,
            charges=tuple(map(float, reader.index.get("charges", ()))),
            fleet=documents.fleet_from_json(reader.index.get("fleet", ())),
            source=Source(os.fspath(path)),
        )


def _lowest_format(plan: Plan) -> int:
    """The oldest format that holds the plan, so that as many releases as possible can read it."""
    has_routes = plan.workload.transports or any(block.routes is not None for block in plan.blocks)
    return 2 if has_routes or any(uses(plan)) else 1


def _write(plan: Plan, writer: ChunkWriter) -> None:
    blocks: list[Json] = []

    def slices() -> Iterator[Records]:
        for block in plan.blocks:
            motion, parts = slice_motion(_checked(block.motion.whole(), STRETCHES))
            successor = [exact(track) for track in block.successor.tolist()]
            own = {"duration": float(block.duration), "successor": successor}
            if len(block.chargings):
                own["chargings"] = block.chargings.tolist()
            if block.routes is not None:
                own["routes"] = len(block.routes)
            blocks.append({**own, "handlings": len(block.handlings), **motion})
            yield from parts

    index = {
        "planner": plan.planner,
        "robots": exact(plan.robots),
        "runs": [{"block": exact(block), "repeats": exact(repeats)} for block, repeats in plan.runs],
        "site": writer.add(pack_json(site_to_json(plan.site))),
        "workload": writer.add(pack_json(documents.workload_to_json(plan.workload))),
        "manifests": writer.add(pack_json(documents.manifests_to_json(plan.manifests))),
        "handlings": write_table(writer, HANDLINGS, (_checked(b.handlings, HANDLINGS) for b in plan.blocks)),
        "stretches": write_table(writer, STRETCHES, slices()),
    }
    if routes := [_route_records(block.routes) for block in plan.blocks if block.routes is not None]:
        index["routes"] = write_table(writer, ROUTES, routes)
    if plan.lower_bound is not None:
        index["lower_bound"] = float(plan.lower_bound)
    if plan.service is not None:
        index["service"] = writer.add(pack_json(documents.service_to_json(plan.service)))
    if plan.charges:
        index["charges"] = list(map(float, plan.charges))
    if plan.fleet:
        index["fleet"] = documents.fleet_to_json(plan.fleet)
    writer.finish({**index, "blocks": blocks})


def _route_records(routes: NDArray[np.int32]) -> Records:
    narrow = np.ascontiguousarray(routes, "<i4")
    require(narrow.ndim == 1 and (narrow == routes).all(), "its routes are of the wrong type")
    return narrow.view(ROUTES.dtype)


def _checked(records: Records, schema: Schema) -> Records:
    require(records.dtype == schema.dtype and records.ndim == 1, f"its {schema.name} are of the wrong type")
    return records


def _read_routes(reader: ChunkReader) -> Iterator[NDArray[np.int32] | None]:
    """The routes of each block's handlings."""
    table, row = Table(reader, ROUTES) if "routes" in reader.index else None, 0
    for block in reader.index["blocks"]:
        if "routes" not in block:
            yield None
            continue
        first, row = row, row + whole(block["routes"])
        if table is None or row > table.length:
            raise ValueError("its blocks have more routes than it holds")
        yield table.rows(first, row)["route"]
    require(table is None or row == table.length, "its rows are miscounted")


def _read_blocks(reader: ChunkReader) -> Iterator[Block]:
    stretches, handlings = Table(reader, STRETCHES), Table(reader, HANDLINGS)
    stretch_row = handling_row = 0
    for block, routes in zip(reader.index["blocks"], _read_routes(reader), strict=True):
        motion = PagedMotion(reader, stretches, stretch_row, block)
        first_handling, handling_row = handling_row, handling_row + whole(block["handlings"])
        stretch_row = motion.stop_row
        require(handling_row <= handlings.length, "its blocks have more handlings than it holds")
        successor = np.array(list(map(integer, block["successor"])), np.int32)
        chargings = [
            (integer(track), integer(charger), float(start), float(end))
            for track, charger, start, end in block.get("chargings", ())
        ]
        handled = handlings.rows(first_handling, handling_row)
        yield Block(
            float(block["duration"]), motion, handled, successor, np.array(chargings, CHARGING), routes
        )
    require((stretch_row, handling_row) == (stretches.length, handlings.length), "its rows are miscounted")
