"""Each transport is picked at its origin and dropped at its destination, and each route's total is right.

That a robot drops what it picked is proved in `loads`.
"""

import numpy as np

from ccmp.model import NO_ROUTE, Plan, Route, locations
from ccmp.model.location import handling_location
from ccmp.verify.report import MOST_PER_RULE, Report
from ccmp.verify.timeline import Indices, Pass, Timeline
from ccmp.verify.verdict import Rule, Violation


def check_transports(plan: Plan, timeline: Timeline, report: Report) -> None:
    """Check the places of each block once, and count the picks by arithmetic on the runs."""
    routes = plan.workload.routes
    if not routes:
        return
    _check_places(plan, timeline, report)
    picks = {}
    for index in timeline.plays:
        block = timeline.blocks[index]
        picked = block.route_numbers[block.handlings["pick"]]
        picks[index] = np.bincount(picked[picked != NO_ROUTE].astype(np.intp), minlength=len(routes))
    for number, (route, wanted) in enumerate(routes.items()):
        units = sum(plays * int(picks[index][number]) for index, plays in timeline.plays.items())
        counts = f"the plan moves {units} and the workload asks for {wanted}"
        if units < wanted:
            report.add(Violation(Rule.WORKLOAD, f"too little is carried {between(route)}: {counts}."))
        elif units > wanted and report.has_room(Rule.WORKLOAD):
            deed = f"picks one unit too many to carry {between(route)}: {counts}"
            report.blame_handling(Rule.WORKLOAD, deed, *_pick_after(wanted, number, picks, timeline))


def between(route: Route) -> str:
    """A route as messages word it."""
    return f"from {route.origin} to {route.destination}"


def _check_places(plan: Plan, timeline: Timeline, report: Report) -> None:
    site, routes = plan.site, list(plan.workload.routes)
    places = locations(site)
    numbers = {place: number for number, place in enumerate(places)}
    origins, destinations = np.array([[numbers[handling_location(site, n)] for n in r] for r in routes]).T
    for at in timeline.first_pass.values():
        handlings, route = timeline.block(at).handlings, timeline.block(at).route_numbers
        place = handlings["place"] + handlings["at_shelf"] * len(site.stations)
        wanted = np.where(handlings["pick"], origins[route], destinations[route])
        for index in np.flatnonzero((route != NO_ROUTE) & (place != wanted))[:MOST_PER_RULE].tolist():
            verb = "picks" if handlings["pick"][index] else "drops"
            deed = f"{verb} at {places[place[index]]} a unit that goes {between(routes[route[index]])}"
            report.blame_handling(Rule.TRANSPORT_PLACE, deed, at, index)


def _pick_after(allowed: int, route: int, picks: dict[int, Indices], timeline: Timeline) -> tuple[Pass, int]:
    """The pass and the handling of a route's first pick beyond those allowed."""
    for run, (index, repeats) in enumerate(timeline.runs):
        per_pass, block = int(picks[index][route]), timeline.blocks[index]
        if allowed < per_pass * repeats:
            repeat, rank = divmod(allowed, per_pass)
            own = np.flatnonzero(block.handlings["pick"] & (block.route_numbers == route))
            return Pass(run, repeat), int(own[rank])
        allowed -= per_pass * repeats
    raise AssertionError("the route has no more picks than are allowed")
