"""The site file."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ccmp.io.oversize import collector_paused
from ccmp.io.site.builder import build_site, directions
from ccmp.io.site.faults import apply_schema
from ccmp.io.site.limits import (
    require_few_items,
    require_few_shelves,
    require_measurable,
    require_small,
    require_uncrowded,
)
from ccmp.io.site.schema import KINDS, SiteFile
from ccmp.io.tables import read_stock
from ccmp.io.text import read_text
from ccmp.io.yaml_tree import Repeat, Tree, parse_yaml
from ccmp.layout import Finding, check_site
from ccmp.layout.findings import in_reading_order
from ccmp.layout.references import unknown_references
from ccmp.layout.wording import suggestion
from ccmp.model import InputError, Road, RoadAttributes, Site, Source
from ccmp.model.checks import refusal

SiteLike = str | os.PathLike[str] | Site

_UNKNOWN_SHELVES_SHOWN = 20

_Stock = dict[str, dict[str, float]]


def read_site(path: SiteLike, stock: str | os.PathLike[str] | None = None) -> Site:
    """Read a site file, without applying the layout rules. A `stock` table replaces all of its own stock.

    Raises `InputError` unless the result holds everything that the files say.
    """
    site, findings = _obtain(path, stock)
    if faults := in_reading_order([*findings, *unknown_references(site)]):
        raise InputError("\n".join(map(str, faults)))
    return site


def inspect_site(
    path: SiteLike, stock: str | os.PathLike[str] | None = None, *, stocked: bool = True
) -> tuple[Site | None, list[Finding]]:
    """Read a site and find all that is wrong with it, the layout rules included.

    The site is None where `read_site` would refuse it. Only a file that cannot be used at all raises.
    Unless `stocked`, the shelves are empty and no stock table is read.
    """
    site, findings = _obtain(path, stock, stocked)
    require_uncrowded(site)
    whole = not findings and not unknown_references(site)
    return site if whole else None, in_reading_order([*findings, *check_site(site)])


def read_unchecked(path: SiteLike, stock: str | os.PathLike[str] | None = None) -> Site:
    """As much of a site as can be read, faults and all. Its roads may name junctions that it lacks."""
    return _obtain(path, stock)[0]


def _obtain(
    given: SiteLike, stock: str | os.PathLike[str] | None, stocked: bool = True
) -> tuple[Site, list[Finding]]:
    """A site from its file, or one that is at hand, which is held to the same limits."""
    if not isinstance(stock, str | os.PathLike | None):
        raise refusal("The stock", stock, "the path of a table")
    if isinstance(given, str | os.PathLike):
        return _read(Path(given), stock, stocked)
    if not isinstance(given, Site):
        raise refusal("The site", given, "the path of a site file, or a ccmp.Site")
    require_small(given, f"site {given.name}")
    require_measurable(given)
    site = replace(given, roads=tuple(dict.fromkeys(given.roads)))
    if stock is None and stocked:
        return site, []
    held: _Stock = {name: {} for name in site.shelves}
    findings = _add_table(held, Path(stock))[1] if stock is not None and stocked else []
    return replace(site, shelves={n: replace(s, stock=held[n]) for n, s in site.shelves.items()}), findings


@collector_paused()
def _read(path: Path, stock: str | os.PathLike[str] | None, stocked: bool) -> tuple[Site, list[Finding]]:
    """The site with the first of everything that is repeated, and findings for what had to be left out."""
    text = read_text(path, "site file", "YAML")
    require_few_shelves(text, path)
    tree = parse_yaml(text, path)
    require_few_items(tree, path)
    findings = [_repeated_key(repeat, path) for repeat in tree.repeats]
    try:
        file = apply_schema(tree, path)
        held, unknown_shelves = _stock(file, tree, path, stock) if stocked else _no_stock(file)
        site = build_site(file, held, tree, path)
    except InputError as error:
        raise InputError("\n".join(map(str, [error, *findings]))) from None
    return site, [*findings, *_repeated_roads(file, tree, site.source), *unknown_shelves]


def _both(first: int | None, second: int | None) -> str:
    return f"both on line {first}" if first == second else f"on lines {first} and {second}"


def _repeated_key(repeat: Repeat, path: Path) -> Finding:
    within, lines = ".".join(repeat.within), _both(repeat.first_line, repeat.line)
    if within in KINDS:
        things = "parking places" if within == "parking" else within
        message, fix = f"two {things} are named {repeat.key}, {lines}.", "Rename or remove one of them."
    else:
        message = f"the key {repeat.key} is given twice{f' in {within}' if within else ''}, {lines}."
        fix = "Keep one, and merge the other into it."
    return Finding("repeated-key", "error", message, fix, (repeat.key,), str(path), repeat.line)


def _repeated_roads(file: SiteFile, tree: Tree, source: Source) -> Iterator[Finding]:
    """A two-way road may be listed from each end, unless the two entries say different things of it."""
    seen, first = set(), dict[Road, tuple[int, RoadAttributes | None]]()
    for index, listed in enumerate(file.roads):
        road, line = listed.road, tree.line(("roads", index))
        earlier = [
            (*first.setdefault(way, (index, own)), own) for way, own in directions(listed, file.traffic)
        ]
        if road in seen:
            message = f"road {road} is listed twice, {_both(source.lines['road', str(road)], line)}."
            yield Finding("repeated-road", "error", message, "Remove one.", (str(road),), source.file, line)
        elif rivals := [other for other, theirs, own in earlier if theirs != own]:
            lines = _both(tree.line(("roads", rivals[0])), line)
            message = f"road {road} is listed from each end with different attributes, {lines}."
            fix = "Remove one, or mark both as one-way."
            yield Finding("repeated-road", "error", message, fix, (str(road),), source.file, line)
        seen.add(road)


def _stock(
    file: SiteFile, tree: Tree, path: Path, table: str | os.PathLike[str] | None
) -> tuple[_Stock, list[Finding]]:
    """What each shelf holds, and findings for the rows that name no shelf."""
    if table is not None:
        return _add_table({name: {} for name in file.shelves}, Path(table))
    inline = {name: dict(shelf.stock) for name, shelf in file.shelves.items()}
    if file.stock is None:
        return inline, []
    try:
        return _add_table(inline, path.parent / file.stock)
    except InputError as error:
        origin = f"{path}:{tree.line(['stock'])}: `stock` names that file, relative to the site file."
        raise InputError(f"{error}\n{origin}") from None


def _no_stock(file: SiteFile) -> tuple[_Stock, list[Finding]]:
    return {name: {} for name in file.shelves}, []


def _add_table(held: _Stock, table: Path) -> tuple[_Stock, list[Finding]]:
    unknown: dict[str, list[int]] = {}
    for row in read_stock(table):
        if (shelf := held.get(row.shelf)) is None:
            unknown.setdefault(row.shelf, []).append(row.line)
        else:
            shelf[row.product] = shelf.get(row.product, 0) + row.units
    return held, list(_unknown_shelves(unknown, held, table))


def _unknown_shelves(unknown: dict[str, list[int]], held: _Stock, table: Path) -> Iterator[Finding]:
    names = list(unknown)
    for name in names[:_UNKNOWN_SHELVES_SHOWN]:
        first, *later = unknown[name]
        rows = f"this row and {len(later)} more name" if later else "this row names"
        message = f"{rows} shelf {name}, which the site does not have."
        fix = f"{suggestion(name, held)} Correct the name, or add the shelf to the site."
        yield Finding("unknown-shelf", "error", message, fix, (name,), str(table), first)
    if rest := tuple(names[_UNKNOWN_SHELVES_SHOWN:]):
        message = f"from here on, rows name {len(rest):,} more shelves that the site does not have."
        fix = "Check that this stock file belongs to this site."
        yield Finding("unknown-shelf", "error", message, fix, rest, str(table), unknown[rest[0]][0])
