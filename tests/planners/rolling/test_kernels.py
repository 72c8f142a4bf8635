"""Bookings, costs to go and the search, each against a slow and obvious version."""

import math
import random

import networkx as nx
import numpy as np
import pytest

from ccmp.flow.old.prices import price_traffic
from ccmp.flow.old.timing import measure
from ccmp.layout import build_layout
from ccmp.planners.rolling import bookings as booked
from ccmp.planners.rolling.blocks import robot_logs
from ccmp.planners.rolling.homes import rank_homes
from ccmp.planners.rolling.job import Floor, Job, enlarged, start_traffic
from ccmp.planners.rolling.market import reprice, zone_of
from ccmp.planners.rolling.network import TO_SHELF, TO_STATION, build_network
from ccmp.planners.rolling.roadmap import build_roadmap
from ccmp.planners.rolling.traffic import CRAMPED, book_trips
from ccmp.planners.rolling.trips import plan_trip
from ccmp.solvers import choose_solver
from tests.random_sites import random_site

SEEDS = [2, 4, 6, 7, 8, 12]


def busy_traffic(seed, robots, attempts):
    layout = build_layout(random_site(seed, short_roads=seed % 2 == 1)[0])
    roadmap = build_roadmap(layout)
    floor = Floor(roadmap, build_network(roadmap), measure(layout))
    bins = list(dict.fromkeys(roadmap.shelf_stops.values()))
    units = np.full(len(bins), 500)
    prices = price_traffic(
        layout, floor.timing, {zone_of(stops): 500 for stops in bins}, robots, choose_solver("highs")
    )
    traffic = start_traffic(
        floor, Job(bins, units, prices, rank_homes(floor, bins, units, prices)[:robots], False, 2000)
    )
    for _ in range(attempts):
        if book_trips(floor.network, traffic, 1) == CRAMPED:
            traffic = enlarged(floor.network, traffic)
    return floor.network, traffic


def unsafe_starts(network, steps, resource):
    """The intervals in which a resource may not be started, step by step from one robot's log."""
    first, rows = network.conflicts
    for step in steps:
        drives = step["kind"] == booked.DRIVE
        used = network.first_move_resource + step["item"] if drives else step["node"]
        own = rows[first[used] : first[used + 1]]
        for row in own[own["resource"] == resource]:
            yield step["start"] + row["earliest"], step["start" if drives else "end"] + row["latest"]


@pytest.mark.parametrize("seed", SEEDS)
def test_after_call_backs_and_exchanges_the_bookings_still_cover_the_logs(seed):
    network, traffic = busy_traffic(seed, robots=6, attempts=60)
    table, rng, covered = traffic.bookings, random.Random(seed), 0
    horizon = table.ledger["horizon"][0]
    logs = [table.steps[log] for log in robot_logs(traffic)]
    for resource in rng.choices(range(len(table.resources)), k=25):
        held = table.blocked[resource, : table.resources["size"][resource]]
        assert (np.diff(held["start"]) >= 0).all()
        ends = np.minimum(held["end"], table.valid_until[held["trip"]])
        for steps in logs:
            for start, end in unsafe_starts(network, steps[steps["end"] > horizon], resource):
                for time in np.linspace(max(start, horizon), end, 5)[1:-1] if end > horizon + 0.1 else ():
                    assert ((held["start"] <= time) & (time <= ends + 0.02)).any()
                    covered += 1
    assert covered > 50


@pytest.mark.parametrize("seed", SEEDS)
def test_the_accounts_agree_with_the_logs(seed):
    _, traffic = busy_traffic(seed, robots=6, attempts=60)
    steps = traffic.bookings.steps[np.concatenate(robot_logs(traffic))]
    taken = traffic.market.offers["bin"][steps["item"][steps["kind"] == booked.AT_SHELF]]
    assert len(taken) > 10
    assert (traffic.market.left + np.bincount(taken, minlength=len(traffic.market.left)) == 500).all()


def costs_by_networkx(network, market):
    graph = nx.DiGraph()
    for leg in (TO_SHELF, TO_STATION):
        for move, account in zip(network.moves, market.moves, strict=True):
            cost = max(move["duration"] + account["price"], 0.1 * move["duration"])
            graph.add_edge((leg, move["target"]), (leg, move["source"]), weight=cost)
    for offer in market.offers:
        cost = (
            network.shelf_time
            + offer["toll"]
            + market.bins["price"][offer["bin"]]
            + market.zones["price"][offer["zone"]]
        )
        edge = (TO_STATION, offer["node"]), (TO_SHELF, offer["node"])
        graph.add_edge(
            *edge, weight=min(cost, graph.edges[edge]["weight"] if graph.has_edge(*edge) else math.inf)
        )
    for node in np.flatnonzero(network.nodes["station"] >= 0):
        graph.add_edge(
            "end", (TO_STATION, node), weight=network.station_time + market.stations["price"][node]
        )
    return nx.single_source_bellman_ford_path_length(graph, "end")


@pytest.mark.parametrize("seed", SEEDS)
def test_costs_to_go_are_shortest_paths(seed):
    network, traffic = busy_traffic(seed, robots=4, attempts=20)
    reprice(network, traffic.market, traffic.scratch.heap)
    expected = costs_by_networkx(network, traffic.market)
    for leg in (TO_SHELF, TO_STATION):
        costs = [expected.get((leg, node), math.inf) for node in range(len(network.nodes))]
        assert traffic.market.cost_to_go[leg] == pytest.approx(costs)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_an_empty_floor_the_search_finds_the_cheapest_trip(seed):
    network, traffic = busy_traffic(seed, robots=1, attempts=3)
    reprice(network, traffic.market, traffic.scratch.heap)
    robot = traffic.robots[0].copy()
    least = costs_by_networkx(network, traffic.market)[robot["leg"], robot["node"]]
    label = traffic.scratch.labels[plan_trip(network, traffic, 0, math.inf, False)]
    seconds = label["first"] - robot["time"]
    assert least - 1e-6 <= seconds + label["toll"] <= least + 0.011 * seconds + 1e-6
