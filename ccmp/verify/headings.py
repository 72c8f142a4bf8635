"""A robot faces the way that a shelf or station requires while it picks or drops there."""

import math

from ccmp.model import Plan, Records
from ccmp.verify.pieces import cut
from ccmp.verify.report import Report
from ccmp.verify.stops import shelves_by_stop
from ccmp.verify.timeline import Pass
from ccmp.verify.tracks import Tracks
from ccmp.verify.verdict import Rule

LEEWAY = 0.01
"""Radians by which a robot may miss a required heading, since people write 1.57 for north."""


class Headings:
    """The headings required at each station, and by the shelves at each stop."""

    def __init__(self, plan: Plan) -> None:
        site = plan.site
        self._wheelbase = site.robot.wheelbase
        self._required: dict[tuple[bool, int], dict[str, float]] = {
            (False, place): {f"station {name}": station.heading}
            for place, (name, station) in enumerate(site.stations.items())
            if station.heading is not None
        }
        faced = {name: shelf.heading for name, shelf in site.shelves.items() if shelf.heading is not None}
        for place, names in enumerate(shelves_by_stop(plan) if faced else ()):
            if shelves := {f"shelf {name}": faced[name] for name in names if name in faced}:
                self._required[True, place] = shelves

    def check_block(self, tracks: Tracks, handlings: Records, at: Pass, report: Report) -> None:
        """The wheel is still during a handling, so the heading at its start decides."""
        if not self._required:
            return
        pieces, _ = cut(tracks, handlings["track"], handlings["start"], handlings["start"])
        headings = pieces.heading(pieces.since, self._wheelbase).tolist()
        for index, stop in enumerate(handlings[["at_shelf", "place"]].tolist()):
            for place, required in self._required.get(stop, {}).items():
                if abs(math.remainder(headings[index] - required, math.tau)) > LEEWAY:
                    faces = math.remainder(headings[index], math.tau)
                    deed = f"faces {faces:z.3f} rad at {place}, which requires {required:g}"
                    report.blame_handling(Rule.HANDLING_HEADING, deed, at, index)
                    break
