"""The room that the layout rules ask for. On one-way roads a robot is its disc, as it may turn anywhere."""

import shapely

from ccmp.model import Site, Traffic


def half_width(site: Site) -> float:
    """What a robot needs on either side of a road."""
    if site.traffic == Traffic.ONE_WAY or not site.robot.footprint:
        return site.robot.radius
    return max(abs(y) for _, y in site.robot.footprint)


def least_radius(site: Site) -> float:
    """What a robot needs all round its centre, whichever way it faces."""
    if site.traffic == Traffic.ONE_WAY or not site.robot.footprint:
        return site.robot.radius
    return shapely.LinearRing(site.robot.footprint).distance(shapely.Point(0, 0))
