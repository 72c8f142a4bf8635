"""`ccmp export`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ccmp.api import export_jobs as jobs
from ccmp.api.export_jobs import DEFAULT_DT, DEFAULT_SPEED, VDA_VERSIONS, ExportJob, Request
from ccmp.api.paths import PathLike, require_output
from ccmp.model import InputError, Plan, Progress, Site, silent
from ccmp.model.durations import format_duration
from ccmp.model.support import unsupported

_SLOWEST, _FASTEST = 0.001, 1_000_000_000
_MARGIN = 1.25  # a window that is offered in a refusal aims this far below the limit


class _Format(NamedTuple):
    prepare: Callable[[Request], ExportJob]
    max_size: float | None
    """The bytes beyond which a request is refused. A format without them keeps itself small."""
    thinned_by: str | None = None
    """The option that makes the same window smaller."""
    also_takes: tuple[str, ...] = ()

    def takes(self, option: str) -> bool:
        limit = () if self.max_size is None else ("max_size",)
        return option in ("start", "end", *limit, self.thinned_by, *self.also_takes)


_FORMATS = {
    "csv": _Format(jobs.csv, 10e9, "dt"),
    "events": _Format(jobs.events, 10e9, also_takes=("dt",)),  # it has no effect, but scripts pass it
    "instructions": _Format(jobs.instructions, 10e9),
    "parquet": _Format(jobs.parquet, 10e9, "dt"),
    "mcap": _Format(jobs.mcap, 1e9, "dt"),
    "vda5050": _Format(jobs.vda5050, 10e9, also_takes=("vda_version",)),
    "html": _Format(jobs.html, None),
    "gif": _Format(jobs.gif, 100e6, "speed"),
    "mp4": _Format(jobs.mp4, 100e6, "speed"),
}
FORMATS = tuple(_FORMATS)
SITE_FORMATS = ("lif",)


@dataclass(frozen=True)
class Exported:
    """The window that an export holds, in seconds."""

    start: float
    end: float


def export_plan(
    plan: PathLike | Plan,
    output: PathLike,
    *,
    format: str,
    start: float = 0.0,
    end: float | None = None,
    dt: float | None = None,
    speed: float | None = None,
    vda_version: str | None = None,
    max_size: float | None = None,
    progress: Progress = silent,
) -> Exported:
    """Write the plan from `start` to `end`, in seconds. By default that is the whole plan.

    `"csv"`, `"parquet"` and `"mcap"` give every robot's state every `dt` seconds, by default 0.1. `"events"`
    gives every pick and drop, `"instructions"` every WAIT, ORIENT and MV, and `"vda5050"` the orders of
    `vda_version`, `"2.1.0"` or `"3.0.0"`. `"gif"` and `"mp4"` play `speed` times as fast as life, by default
    5. `"html"` is a viewer, which may hold less than the window that was asked for.

    Raises `InputError`, before anything is written, for an option that the format does not take, and for a
    file that would be larger than `max_size` bytes, whose default depends on the format.
    """
    from ccmp.io.plan.file import read_plan

    check_options(format, {"dt": dt, "speed": speed, "vda_version": vda_version, "max_size": max_size})
    if format in SITE_FORMATS:
        raise _unknown(format)
    if speed is not None and not _SLOWEST <= speed <= _FASTEST:
        raise InputError(
            f"speed is {speed}; it must be from {_SLOWEST} to {_FASTEST:,}. 1 is as fast as life."
        )
    if vda_version not in (None, *VDA_VERSIONS):
        raise InputError(f"VDA 5050 {vda_version!r} cannot be written. Choose {' or '.join(VDA_VERSIONS)}.")
    if max_size is not None and not max_size > 0:
        raise InputError(f"max_size is {max_size}; it must be more than zero bytes.")
    require_output(output, [plan])
    request = Request(
        plan=read_plan(plan),
        output=output,
        start=start,
        end=end,
        dt=DEFAULT_DT if dt is None else dt,
        speed=speed or DEFAULT_SPEED,
        vda_version=vda_version or VDA_VERSIONS[0],
        progress=progress,
    )
    job = _FORMATS[format].prepare(request)
    if job.size > (limit := max_size or _FORMATS[format].max_size or math.inf):
        raise _too_large(format, request, job, limit)
    return Exported(*(job.write() or (start, job.end)))


def export_site(site: PathLike | Site, output: PathLike, *, format: str = "lif") -> None:
    """Write a site's roads, stations and shelves for other tools: `"lif"` is VDMA LIF 1.0."""
    from ccmp.io.maps.lif_export import write_lif
    from ccmp.io.site.reader import read_site

    if format not in SITE_FORMATS:
        raise InputError(f"A site cannot be exported as {format!r}. Choose {', '.join(SITE_FORMATS)}.")
    model = read_site(site)
    if lost := next((finding for finding in unsupported(model) if finding.severity == "error"), None):
        raise InputError(
            f"{lost.place}`{lost.items[0]}` cannot yet be written as LIF.\n  To export without it, remove it."
        )
    require_output(output, [site, *model.source.includes])
    write_lif(model, output)


def check_options(format: str, options: Mapping[str, object]) -> None:
    """Refuse an unknown format, and any option other than `None` that the format does not take."""
    if format not in FORMATS + SITE_FORMATS:
        raise _unknown(format)
    for option, value in options.items():
        takers = [name for name, form in _FORMATS.items() if form.takes(option)]
        if value is not None and format not in takers:
            useful = [name for name in takers if (name, option) != ("events", "dt")]
            raise InputError(
                f"--{option.replace('_', '-')} does not apply to {format}, only to {', '.join(useful)}. "
                "Leave it out, or choose another format."
            )


def _unknown(format: str) -> InputError:
    choices = f"{', '.join(FORMATS)} for a plan, or {', '.join(SITE_FORMATS)} for a site"
    return InputError(f"A plan cannot be exported as {format!r}. Choose from {choices}.")


def _too_large(format: str, request: Request, job: ExportJob, limit: float) -> InputError:
    """The refusal, with a value for each option that would let the export through."""
    from ccmp.io.sizes import format_size

    excess, span = _MARGIN * job.size / limit, job.end - request.start
    end = f"{request.start + span / excess:.{_places(span / excess)}f}"
    ways = [f"Export a shorter window with --start and --end, such as --end {end}."]
    if option := _FORMATS[format].thinned_by:
        purpose = "Sample less often" if option == "dt" else "Play faster"
        ways.append(f"{purpose}, such as --{option} {_rounded_up(getattr(request, option) * excess):.15g}.")
    ways.append(f"To write it anyway, raise the limit: --max-size {format_size(_rounded_up(job.size))}.")
    return InputError(
        f"The {format} export of {format_duration(span)} of this plan would be about "
        f"{format_size(job.size)}; the limit is {format_size(limit)}.\n  " + "\n  ".join(ways)
    )


def _places(seconds: float) -> int:
    """The decimals that give a length of time at least two figures."""
    return max(1 - math.floor(math.log10(seconds)), 0) if seconds > 0 else 0


def _rounded_up(value: float) -> float:
    """The next number above that has two figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return (math.floor(value / step) + 1) * step
