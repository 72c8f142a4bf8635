"""How a plan uses its fleet, its stations and its floor."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ccmp.model import Progress, silent
from ccmp.playback.passes import Playback, malformed
from ccmp.playback.usage.places import Bays, Places, Spots, totals
from ccmp.playback.usage.tally import STAGE, Floats, Tally, lengths, plays, tally


class FleetTime(NamedTuple):
    """Robot-seconds, which add up to the fleet's size times the plan's duration."""

    driving: float
    turning: float
    handling: float
    waiting: float
    charging: float
    parked: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Usage:
    """Totals for the whole plan. Arrays keep the site's order, and `Places` defines those about the floor."""

    fleet: FleetTime
    metres: float
    station_seconds: Floats
    station_units: Floats
    junction_seconds: Floats
    road_passages: Floats
    waiting: Spots
    off_road: Spots
    square: float


def measure_usage(playback: Playback, progress: Progress = silent) -> Usage:
    """The cost follows the plan's distinct motion, not its units."""
    site = playback.plan.site
    if not all(road.inlet in site.junctions and road.outlet in site.junctions for road in site.roads):
        raise malformed("a road ends at no junction")
    tallied = tally(playback, progress)
    places = Places(site, tallied)
    station_seconds, station_units = _station_use(playback)
    usage = Usage(
        fleet=_fleet_time(playback, tallied),
        metres=float((lengths(tallied.moves) * tallied.moves["count"]).sum()),
        station_seconds=station_seconds,
        station_units=station_units,
        junction_seconds=places.junction_seconds(),
        road_passages=places.road_passages(),
        waiting=places.waiting(),
        off_road=places.off_road(),
        square=places.square,
    )
    progress(STAGE, 1.0)
    return usage


def _fleet_time(playback: Playback, tallied: Tally) -> FleetTime:
    moves, stands = tallied
    idle, in_bay = (
        stands["standing"] - stands["handling"],
        Bays(playback.plan.site).hold(stands["x"], stands["y"]),
    )
    intervals = ((reel.block.chargings, count) for reel, count in plays(playback).items())
    charging = sum(float((each["end"] - each["start"]).sum()) * count for each, count in intervals)
    return FleetTime(
        driving=float((moves["seconds"] * moves["count"]).sum()),
        turning=float(stands["turning"].sum()),
        handling=float(stands["handling"].sum()),
        waiting=max(float(idle[~in_bay].sum()), 0.0),
        charging=charging,
        parked=max(float(idle[in_bay].sum()) - charging, 0.0),
    )


def _station_use(playback: Playback) -> tuple[Floats, Floats]:
    stations = len(playback.plan.site.stations)
    seconds, units = np.zeros(stations), np.zeros(stations)
    for reel, count in plays(playback).items():
        served = reel.handlings[~reel.handlings["at_shelf"]]
        seconds += totals(served["place"], served["end"] - served["start"], stations) * count
        units += totals(served["place"], np.ones(len(served)), stations) * count
    return seconds, units
