"""Print a benchmark's table as Markdown, and write it into docs/results.md."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path

from ccmp.io.atomic import replacing

PAGE = Path(__file__).resolve().parent.parent / "docs" / "results.md"

Row = tuple[object, ...]


def add_publish_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--publish", action="store_true", help="write the figures into docs/results.md")


def print_table(rows: Iterable[Row], section: str | None = None) -> None:
    """Print each row as it comes, the header first. Given a section, publish the whole table there too."""
    if section:
        _around(section)  # a wrong name should not cost a whole run
    table: list[Row] = []
    for row in rows:
        print(_line(row) if table else _heading(row), flush=True)
        table.append(row)
    if section:
        publish(section, table[0], table[1:])


def publish(section: str, header: Row, rows: Iterable[Row]) -> None:
    """Replace what stands between `<!-- section -->` and `<!-- /section -->`, whole or not at all."""
    table = "\n".join([_heading(header), *map(_line, rows)])
    before, after = _around(section)
    with replacing(PAGE) as file:
        file.write(f"{before}\n\n{table}\n\n{after}".encode())


def _around(section: str) -> tuple[str, str]:
    """The page up to the end of the section's first marker, and from the start of its second."""
    page, name = PAGE.read_text(encoding="utf-8"), re.escape(section)
    if not (found := re.fullmatch(f"(.*<!-- {name} -->).*(<!-- /{name} -->.*)", page, re.DOTALL)):
        known = ", ".join(re.findall(r"<!-- /(\S+) -->", page))
        raise LookupError(f"{PAGE} has no section {section}. It has {known}.")
    return found[1], found[2]


def _heading(header: Row) -> str:
    return f"{_line(header)}\n{'|---' * len(header)}|"


def _line(row: Row) -> str:
    return f"| {' | '.join(str(cell).replace('|', '&#124;') for cell in row)} |"
