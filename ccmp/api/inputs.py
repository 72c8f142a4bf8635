"""Reading and checking what several commands are given."""

import math
import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from ccmp.api.paths import PathLike
from ccmp.io.tables import STANDARD_INPUT, TableOptions, check_options, read_workload
from ccmp.model import Finding, InputError, Plan, Site, UnservableError, Workload
from ccmp.model.checks import refusal

_ERRORS_SHOWN = 5


def is_count(number: object) -> bool:
    """Whether this is a whole number of at least one."""
    return isinstance(number, Integral) and not isinstance(number, bool) and int(number) >= 1


def require_count(what: str, count: object) -> None:
    """Refuse an option that is given, but not as a whole number of at least one."""
    if count is not None and not is_count(count):
        raise InputError(f"{what} is {count!r}; it must be a whole number, 1 or more.")


def require_time_limit(seconds: object) -> None:
    """Refuse a time limit that is given, but not as a length of time."""
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"The time limit is {seconds!r}; it must be a number of seconds above zero.")


def read_demand(workload: PathLike | Mapping[str, int], options: TableOptions) -> Workload:
    """A workload, from a table or from units by product, that asks for at least one unit."""
    check_options(options)
    if not isinstance(workload, str | os.PathLike | Mapping):
        raise refusal("The workload", workload, "the path of a table, or a mapping from products to units")
    wanted = Workload(workload) if isinstance(workload, Mapping) else read_workload(workload, **options)
    if not wanted.units:
        place = f"{wanted.source.file}: the" if wanted.source.file else "The"
        raise InputError(f"{place} workload asks for no units. Add a product with a quantity above zero.")
    return wanted


def require_ends(workload: Workload, site: Site) -> None:
    """Refuse transports that do not run between two of the site's shelves and stations."""
    from ccmp.layout.wording import suggestion

    faults: dict[str, str] = {}
    for route in workload.routes:
        place = workload.source.locate("route", "→".join(route))
        for name in (name for name in route if name not in faults and len(faults) <= _ERRORS_SHOWN):
            if name in site.shelves and name in site.stations:
                faults[name] = (
                    f"{place}a transport names {name}, which is both a shelf and a station of {site.name}.\n"
                    "  Rename one of them in the site."
                )
            elif name not in site.shelves and name not in site.stations:
                fix = suggestion(name, [*site.stations, *site.shelves])
                faults[name] = (
                    f"{place}a transport names {name}, which is no shelf or station of {site.name}.\n"
                    f"  {fix} If `from` and `to` are not meant as places, rename those columns."
                )
            elif route.origin == route.destination:
                faults[name] = (
                    f"{place}a transport starts and ends at {name}.\n  Correct one end, or remove the row."
                )
    if faults:
        more = ["... and more."] * (len(faults) > _ERRORS_SHOWN)
        raise InputError("\n".join([*list(faults.values())[:_ERRORS_SHOWN], *more]))


def labelled(given: object, what: str) -> dict[str, Any]:
    """One input or several, each once, by its path or else by a name that tells it from the others."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    inputs: dict[str, Any] = {}
    for number, each in enumerate(several, 1):
        if isinstance(each, str | os.PathLike):
            label = os.fspath(each)
        elif isinstance(each, Site | Plan):
            label = each.name if isinstance(each, Site) else each.source.file or f"plan {number}"
        else:
            raise refusal(f"A {what}", each, "a path" + f", or a ccmp.{what.title()}" * (what != "workload"))
        if label in inputs and any(isinstance(one, Site | Plan) for one in (each, inputs[label])):
            label = label if inputs[label] is each else f"{label} ({number})"
        inputs[label] = each
    return inputs


def table_file(table: object) -> PathLike | None:
    """The file that a table comes from, for `require_output`: standard input may be a file too."""
    if not isinstance(table, str | os.PathLike):
        return None
    return "/dev/stdin" if os.fspath(table) == STANDARD_INPUT else table


def read_sound_site(
    path: PathLike | Site, stock: PathLike | None, *, stocked: bool = True
) -> tuple[Site, list[Finding]]:
    """A site that breaks no layout rule, and its warnings. Unless `stocked`, its shelves are empty."""
    from ccmp.io.site.reader import inspect_site

    site, findings = inspect_site(path, stock, stocked=stocked)
    return require_sound(site, findings), findings


def require_sound(site: Site | None, findings: list[Finding]) -> Site:
    """The site, unless its findings include an error."""
    errors = [str(finding) for finding in findings if finding.severity == "error"]
    if len(errors) > _ERRORS_SHOWN:
        errors[_ERRORS_SHOWN:] = [f"... and {len(errors) - _ERRORS_SHOWN} more: run `ccmp validate`."]
    if errors or site is None:
        raise UnservableError("\n".join(errors))
    return site
