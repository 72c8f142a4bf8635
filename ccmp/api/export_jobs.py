"""For each format of `ccmp export`: how large its file would be, and how to write it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ccmp.api.paths import PathLike
from ccmp.model import Plan, Progress

if TYPE_CHECKING:
    from PIL.Image import Image

    from ccmp.playback.sampling import Sampling
    from ccmp.views.animation import Animation

DEFAULT_DT = 0.1
DEFAULT_SPEED = 5.0
VDA_VERSIONS = ("2.1.0", "3.0.0")


@dataclass(frozen=True, kw_only=True)
class Request:
    """An export, with its defaults filled in."""

    plan: Plan
    output: PathLike
    start: float
    end: float | None
    dt: float
    speed: float
    vda_version: str
    progress: Progress


class ExportJob(NamedTuple):
    """An export that is ready to run: about how many bytes it takes, and where its window ends."""

    size: float
    end: float
    write: Callable[[], tuple[float, float] | None]
    """Returns the window that was written, if the writer chooses that itself."""


def csv(request: Request) -> ExportJob:
    from ccmp.io.export.csv_export import estimate_bytes, write_csv

    sampling = _sampling(request, request.dt)
    return ExportJob(estimate_bytes(sampling), sampling.end, _bound(write_csv, request, dt=request.dt))


def events(request: Request) -> ExportJob:
    from ccmp.io.export.events_export import estimate_bytes, write_events

    return _listing(request, estimate_bytes, _bound(write_events, request))


def instructions(request: Request) -> ExportJob:
    from ccmp.io.export.instructions_export import estimate_bytes, write_instructions

    return _listing(request, estimate_bytes, _bound(write_instructions, request))


def vda5050(request: Request) -> ExportJob:
    from ccmp.io.export.vda5050 import estimate_bytes, write_vda5050

    return _listing(request, estimate_bytes, _bound(write_vda5050, request, version=request.vda_version))


def html(request: Request) -> ExportJob:
    from ccmp.views.viewer import write_html

    return ExportJob(0.0, request.plan.duration, _bound(write_html, request))


def parquet(request: Request) -> ExportJob:
    from ccmp.io.export.parquet_export import estimate_bytes, write_parquet

    sampling = _sampling(request, request.dt)
    write = partial(write_parquet, sampling, request.output, request.progress)
    return ExportJob(estimate_bytes(sampling), sampling.end, write)


def mcap(request: Request) -> ExportJob:
    from ccmp.io.export.mcap_export import estimate_bytes, write_mcap

    sampling = _sampling(request, request.dt)
    write = partial(write_mcap, sampling, request.output, request.progress)
    return ExportJob(estimate_bytes(sampling), sampling.end, write)


def gif(request: Request) -> ExportJob:
    from ccmp.io.export.gif import FRAME_RATE, WIDEST, estimate_bytes, write_gif
    from ccmp.views.animation import palette

    sampling, animation, pictures = _film(request, FRAME_RATE, WIDEST)
    size = estimate_bytes(sampling.steps, request.plan.robots, animation.robot_pixels)
    return ExportJob(size, sampling.end, partial(write_gif, pictures, palette(), request.output))


def mp4(request: Request) -> ExportJob:
    from ccmp.io.export.mp4 import FRAME_RATE, WIDEST, estimate_bytes, write_mp4

    sampling, animation, pictures = _film(request, FRAME_RATE, WIDEST)
    size = estimate_bytes(sampling.steps, request.plan.robots, animation.robot_pixels)
    return ExportJob(size, sampling.end, partial(write_mp4, pictures, animation.size, request.output))


def _sampling(request: Request, dt: float) -> Sampling:
    from ccmp.playback.sampling import Sampling

    return Sampling(request.plan, request.start, request.end, dt)


def _bound(
    write: Callable[..., tuple[float, float] | None], request: Request, **options: object
) -> Callable[[], tuple[float, float] | None]:
    window = {"start": request.start, "end": request.end}
    return partial(write, request.plan, request.output, **window, **options, progress=request.progress)


def _listing(
    request: Request,
    estimate: Callable[[Plan, float, float | None], float],
    write: Callable[[], tuple[float, float] | None],
) -> ExportJob:
    """The job of a format that lists what happens, and so has nothing to say once the plan is over."""
    from ccmp.playback.passes import Playback
    from ccmp.playback.window import listing_end

    end = listing_end(request.start, request.end, Playback(request.plan).run_starts[-1])
    return ExportJob(estimate(request.plan, request.start, request.end), end, write)


def _film(request: Request, frame_rate: int, widest: int) -> tuple[Sampling, Animation, Iterator[Image]]:
    from ccmp.playback.cargo import NO_LOT
    from ccmp.views.animation import Animation, Moment

    sampling = _sampling(request, request.speed / frame_rate)
    animation = Animation(request.plan, (sampling.start, sampling.end), request.speed, widest)

    def pictures() -> Iterator[Image]:
        drawn = 0
        for times, states, lots, delivered in sampling:
            for moment in zip(
                times, states.x, states.y, states.theta, lots != NO_LOT, delivered, strict=True
            ):
                request.progress("Drawing frames", drawn / sampling.steps)
                yield animation.picture(Moment(*moment))
                drawn += 1
        if not drawn:  # a plan for no units has no robots
            yield animation.backdrop
        request.progress("Drawing frames", 1.0)

    return sampling, animation, pictures()
