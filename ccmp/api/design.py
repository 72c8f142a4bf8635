"""`ccmp design` and `ccmp generate`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Unpack

from ccmp.api.inputs import read_demand, require_count, require_ends, table_file
from ccmp.api.paths import PathLike, require_output
from ccmp.design.outcome import Change
from ccmp.io.tables import TableOptions, check_options
from ccmp.model import InputError, Progress, Robot, Site, silent
from ccmp.model.support import require_supported

FLOORS = ("warehouse", "sorting")
GRAPHS = ("grid", "roadmap")
_MOST_SHELVES = 100_000


@dataclass(frozen=True, kw_only=True)
class Design:
    """The site that was written: what it has, and how it differs from what was given."""

    site: str
    junctions: int
    roads: int
    stations: int
    shelves: int
    changes: tuple[Change, ...] = ()
    """Everything left out, with any stock that went with it, or left unserved, and each road altered."""
    rate: float | None = None
    """Given `robots`: the units an hour that the flow model expects."""
    first_rate: float | None = None
    """The same, before the roads were improved."""
    even_demand: bool = False
    """Whether the rates take every shelf to be in equal demand, for want of a workload or of stock."""
    units_lost: int = 0
    """Units of the workload that cannot be served now that some shelves are left out."""


def design_site(
    site: PathLike | Site,
    output: PathLike,
    *,
    workload: PathLike | Mapping[str, int] | None = None,
    robots: int | None = None,
    afresh: bool = False,
    graph: str | None = None,
    trials: int | None = None,
    solver: str = "auto",
    progress: Progress = silent,
    **options: Unpack[TableOptions],
) -> Design:
    """Give a site a valid one-way traffic system, and write it to `output`.

    A floor with no roads gets new ones, as does any floor with `afresh`. Otherwise the site's own roads are
    mended and made one-way. With `robots`, up to `trials` changes are then tried against the flow model, for
    the `workload` if there is one, which is read with `options` as in `synthesize`. The same input gives
    the same site.

    With `graph`, which is `grid` or `roadmap`, the floor gets that instead, for `dispatch_orders`.

    Raises `InputError` for unusable input, and `UnservableError` if the floor has faults that roads cannot
    put right, or if no station can be served.
    """
    from ccmp.design.designer import Goal, design, design_graph
    from ccmp.io.site.limits import require_uncrowded
    from ccmp.io.site.reader import read_site
    from ccmp.io.site.writer import write_site
    from ccmp.solvers import choose_solver

    if graph not in (None, *GRAPHS):
        raise InputError(f"There is no graph named {graph!r}. Choose from {', '.join(GRAPHS)}.")
    if graph and (robots, workload, trials) != (None, None, None):
        raise InputError(f"A {graph} is the same for any fleet. Leave out --robots, --workload and --trials.")
    if robots is None and (workload is not None or trials is not None):
        raise InputError("Roads are improved for a fleet of a given size. Give the number of robots too.")
    _require_counts({"robots": robots, "trials": trials})
    check_options(options)
    wanted = None if workload is None else read_demand(workload, options)
    chosen = choose_solver(solver)
    given = read_site(site)
    if wanted is not None:
        require_ends(wanted, given)
    require_supported(given)
    require_uncrowded(replace(given, roads=(), junctions={}) if afresh else given)
    require_output(output, [site, *given.source.includes, table_file(workload)])
    if graph and given.roads and not afresh:
        raise InputError(
            f"{given.source.locate('key', 'roads')}the site has roads already. Add --afresh to lay a {graph} "
            "in their place."
        )

    if graph:
        designed = design_graph(given, graph, progress)
    else:
        goal = None if robots is None else Goal(robots, chosen, wanted, trials)
        designed = design(given, afresh=afresh, goal=goal, progress=progress)
    write_site(designed.site, output)
    gain = designed.gain
    return Design(
        site=designed.site.name,
        junctions=len(designed.site.junctions),
        roads=len(designed.site.roads),
        stations=len(designed.site.stations),
        shelves=len(designed.site.shelves),
        changes=designed.changes,
        rate=gain.after if gain else None,
        first_rate=gain.before if gain else None,
        even_demand=gain.even if gain else False,
        units_lost=gain.units_lost if gain else 0,
    )


def generate_site(
    kind: str,
    output: PathLike,
    *,
    rows: int = 7,
    columns: int | None = None,
    rack_length: int | None = None,
    stations: int | None = None,
    shelf_size: float | None = None,
    aisle: float = 1.0,
) -> Design:
    """Write a standard floor, with roads and without stock. `kind` is `warehouse` or `sorting`.

    A warehouse has `rows` by `columns` (2) double racks, each `rack_length` (10) shelves long. A sorting
    floor has `rows` by `columns` (4) chutes. Shelves are squares of `shelf_size` (1 m; chutes 2 m),
    aisles are `aisle` metres wide, and the `stations` (4, or as many as fit) stand at both ends.

    Raises `InputError` for dimensions that make no such floor.
    """
    from ccmp.design.floors import Blocks, sorting_site, warehouse_site
    from ccmp.io.site.writer import write_site

    if kind not in FLOORS:
        raise InputError(f"There is no standard floor named {kind!r}. Choose from {', '.join(FLOORS)}.")
    _require_counts(
        {"rows": rows, "columns": columns, "shelves along a rack": rack_length, "stations": stations}
    )
    _require_length("shelf size", shelf_size, 0.1)
    _require_length("aisle width", aisle, Robot().separation)
    name = Path(output).stem
    if kind == "warehouse":
        long, side = rack_length or 10, shelf_size or 1.0
        blocks, each = Blocks(rows, columns or 2, long * side, 2 * side, aisle), 2 * long
    elif rack_length is None:
        blocks, each = Blocks(rows, columns or 4, shelf_size or 2.0, shelf_size or 2.0, aisle), 1
    else:
        raise InputError("A sorting floor has chutes, not racks. Leave out the rack length.")
    if (shelves := blocks.rows * blocks.columns * each) > _MOST_SHELVES:
        raise InputError(
            f"That makes {shelves:,} shelves; the most is {_MOST_SHELVES:,}. Choose a smaller floor."
        )
    stations = stations or min(4, blocks.most_stations)
    if stations > blocks.most_stations:
        raise InputError(
            f"{stations} stations do not fit: {rows} rows have room for {blocks.most_stations}. "
            f"Ask for fewer, or for {2 * ((stations + 1) // 2) - 1} rows."
        )
    require_output(output, [])
    site = (
        warehouse_site(name, blocks, stations)
        if kind == "warehouse"
        else sorting_site(name, blocks, stations)
    )
    write_site(site, output)
    return Design(
        site=name, junctions=len(site.junctions), roads=len(site.roads), stations=stations, shelves=shelves
    )


def _require_counts(counts: Mapping[str, object]) -> None:
    for what, count in counts.items():
        require_count(f"The number of {what}", count)


def _require_length(what: str, length: object, least: float) -> None:
    if length is None:
        return
    if isinstance(length, bool) or not isinstance(length, Real) or not least - 1e-9 <= float(length) <= 100:
        raise InputError(f"The {what} is {length!r}; it must be from {least:g} to 100 metres.")
