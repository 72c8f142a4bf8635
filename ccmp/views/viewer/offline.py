"""The `html` export: the viewer and a window of a plan in one file that needs no network."""

import os

from ccmp.io.atomic import replacing
from ccmp.model import InputError, Plan, Progress, silent
from ccmp.model.durations import format_duration
from ccmp.views.viewer.clips import Window
from ccmp.views.viewer.page import embedded, frame
from ccmp.views.viewer.show import Show

STAGE = "Exporting the page"

BUDGET = 10_000_000
"""The bytes of a page whose end is left open."""

LIMIT = 100_000_000
"""The bytes of a page whose end is given. Browsers are slow to open more."""

_CONTENTS_ROOM = 10_000


def write_html(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    start: float = 0.0,
    end: float | None = None,
    progress: Progress = silent,
) -> tuple[float, float]:
    """Write the page, and return the window it holds. With no `end`, it is as much as fits `BUDGET`."""
    show, (head, tail) = Show(plan, start, end, progress), frame(served=False)
    window, held = show.window, show.window.start
    fixed = size = len(head) + len(show.overview) + _CONTENTS_ROOM + len(tail)
    with replacing(path) as file:
        file.write(head + show.overview)
        for number in range(window.clips):
            progress(STAGE, max(number / window.clips, min(size / BUDGET, 1.0) if end is None else 0.0))
            clip = embedded(str(number), show.clip(number))
            size += len(clip)
            if number and size > BUDGET:
                if end is None:
                    break
                _refuse_enormous(window, fixed, (size - fixed) / (number + 1))
            file.write(clip)
            _, held = window.span(number)
        file.write(show.contents(held) + tail)
    progress(STAGE, 1.0)
    return window.start, held


def _refuse_enormous(window: Window, fixed: int, clip_size: float) -> None:
    if (expected := fixed + clip_size * window.clips) > LIMIT:
        fitting = max(0.9 * (LIMIT - fixed) // clip_size, 1) * window.clip_seconds
        raise InputError(
            f"A page that holds {format_duration(window.end - window.start)} of this plan would take about "
            f"{expected / 1e6:,.0f} MB, and the limit is {LIMIT / 1e6:,.0f} MB. Narrow it to about "
            f"{format_duration(fitting)} with --start and --end, or watch all of it with `ccmp replay`."
        )
