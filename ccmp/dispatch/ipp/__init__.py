"""Interleaved prioritised planning with VP*, for large robots in narrow aisles. See docs/ipp.md."""

from numbers import Integral, Real

from ccmp.dispatch.ipp.planner import InterleavedPlanner
from ccmp.dispatch.planners import Options
from ccmp.model import InputError, Site

MOST_MARGIN = 3600.0


def make_planner(site: Site, options: Options) -> InterleavedPlanner:
    """A planner whose plans stay safe if any robot runs up to `options.margin` seconds early or late.

    It keeps one order at a time at a station, whether or not it is asked to.
    """
    margin = 0.0 if options.margin is None else options.margin
    if not (isinstance(margin, Real) and 0 <= margin <= MOST_MARGIN):
        raise InputError(f"--margin is {margin!r}; it must be from 0 to {MOST_MARGIN:,.0f} seconds.")
    if not isinstance(options.robots, Integral) or options.robots < 1:
        raise InputError(f"--robots is {options.robots!r}; it must be a whole number, 1 or more.")
    if site.robot.battery:
        raise InputError(
            f"{site.source.locate('key', 'robot')}the robots of {site.name} have a battery, and ipp plans no "
            "charging. Remove `battery` from the site, or use another --planner."
        )
    return InterleavedPlanner(site, options.robots, float(margin))
