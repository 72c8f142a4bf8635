"""What optimising does to a roadmap, judged on trips that it was not trained on.

python benchmarks/roadmap.py [SITE]    (by default, the factory floor)
"""

import math
import sys
import time
from dataclasses import replace
from random import Random

import networkx as nx

from ccmp.design.graphs.descent import slope
from ccmp.design.graphs.roadmap import Optimiser
from ccmp.design.graphs.space import Space
from ccmp.design.scenarios.factory import factory
from ccmp.io.site.reader import read_site


def detour(arcs: list) -> float:
    """How much longer ways are for keeping to the directions."""
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((*arc, math.dist(*arc)) for arc in arcs)
    sources = Random(0).sample(list(graph), min(len(graph), 40))
    directed, free = (
        sum(sum(nx.single_source_dijkstra_path_length(each, node).values()) for node in sources)
        for each in (graph, graph.to_undirected())
    )
    return directed / free - 1


def main() -> None:
    site = read_site(sys.argv[1]) if sys.argv[1:] else factory(0, 0)[0]
    space, began = Space(replace(site, roads=())), time.process_time()
    optimiser = Optimiser(space)
    fans = optimiser.random_points(200 * 11).reshape(200, -1, 2)
    first = optimiser.roadmap._replace(
        points=optimiser.roadmap.points.copy(), leans=0 * optimiser.roadmap.leans
    )
    optimiser.descend()
    last = optimiser.roadmap
    print(f"{len(last.points)} nodes, {len(last.edges)} edges, {time.process_time() - began:.1f} processor s")
    stages = {
        "at first": first,
        "nodes moved": last._replace(leans=0 * last.leans),
        "directed at random": last._replace(leans=last.leans * Random(0).choices([-1, 1], k=len(last.leans))),
        "optimised": last,
    }
    for name, roadmap in stages.items():
        found = slope(space, roadmap, optimiser.spacing, fans)
        opposed = found.uses.min(axis=1).sum() / found.uses.sum()
        print(f"{name}: a trip costs {found.cost:.2f}; {opposed:.1%} of traffic opposes its edge's main flow")
    arcs = list(optimiser.arcs())
    print(f"one-way edges: {2 - len(arcs) / len(last.edges):.0%}; detour for directions: {detour(arcs):.1%}")


if __name__ == "__main__":
    main()
