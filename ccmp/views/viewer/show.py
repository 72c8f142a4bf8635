"""A plan made ready for the viewer, whether it goes to a file or is served."""

from ccmp.model import InputError, Plan, Progress
from ccmp.playback.passes import Playback
from ccmp.playback.window import check_window
from ccmp.views.viewer.bundle import pack
from ccmp.views.viewer.clips import Cutter, Window
from ccmp.views.viewer.overview import describe_plan, describe_window, origin_of
from ccmp.views.viewer.page import embedded


class Show:
    """The plan from `start` to `end`, or to its own end. `overview` is the element about all of it."""

    def __init__(self, plan: Plan, start: float, end: float | None, progress: Progress) -> None:
        self._playback = playback = Playback(plan)
        duration = playback.run_starts[-1]
        check_window(start, end, duration)
        if not plan.robots:
            raise InputError("The plan has no robots, so there is nothing to watch. Plan for some units.")
        self._cutter = Cutter(playback, origin_of(plan.site))
        self.overview = embedded("plan", pack(describe_plan(playback, progress)))
        last = duration if end is None else min(end, duration)
        self.window = Window(min(start, duration), last, self._cutter.clip_seconds())

    def clip(self, number: int) -> bytes:
        """The bundle of one of the window's clips."""
        return self._cutter.cut(*self.window.span(number))

    def contents(self, end: float, address: str | None = None) -> bytes:
        """The element that tells the page how far it can play, and where its clips are."""
        window = self.window._replace(end=end)
        return embedded("window", pack(describe_window(self._playback, window, address)))
