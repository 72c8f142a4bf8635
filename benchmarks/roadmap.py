"""What optimising does to a roadmap, judged on trips that it was not trained on.

python benchmarks/roadmap.py [SITE] [--publish]    (by default, the factory floor)
"""

import argparse
import math
import time
from dataclasses import replace
from random import Random

import networkx as nx
from results import add_publish_flag, print_table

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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", nargs="?")
    add_publish_flag(parser)
    options = parser.parse_args()
    site = read_site(options.site) if options.site else factory(0, 0)[0]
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
    rows = [("roadmap", "cost of a trip", "trips against an edge's main flow", "one-way edges", "detour")]
    for name, roadmap in stages.items():
        found = slope(space, roadmap, optimiser.spacing, fans)
        opposed = found.uses.min(axis=1).sum() / found.uses.sum()
        rows.append((name, f"{found.cost:.1f}", f"{opposed:.1%}", "", ""))
    arcs = list(optimiser.arcs())
    rows[-1] = (*rows[-1][:3], f"{2 - len(arcs) / len(last.edges):.0%}", f"{detour(arcs):.0%}")
    print_table(rows, "roadmap" if options.publish else None)


if __name__ == "__main__":
    main()
