"""Interleaved prioritised planning with VP*, for large robots in narrow aisles. See docs/internals/ipp.md."""

from ccmp.model import InputError, Site
from ccmp.planners.online.ipp.planner import InterleavedPlanner
from ccmp.planners.online.presets import Options

MOST_MARGIN = 3600.0


def make_planner(site: Site, options: Options) -> InterleavedPlanner:
    """A planner whose plans stay safe if any robot runs up to `options.margin` seconds early or late.

    It keeps one order at a time at a station, whether or not it is asked to.
    """
    if (margin := options.margin or 0.0) > MOST_MARGIN:
        raise InputError(f"--margin is {margin!r}; it must be from 0 to {MOST_MARGIN:,.0f} seconds.")
    return InterleavedPlanner(site, options.robots, float(margin))
