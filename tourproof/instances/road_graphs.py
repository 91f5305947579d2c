"""Travel times between the stops of a networkx graph."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import is_no_road
from tourproof.instances.arrays import to_ticks
from tourproof.instances.rounding import Rounding
from tourproof.instances.ticks import LARGEST, NEVER, Ticks, to_decimal, too_large


def travel_times(
    graph: Any, stops: Sequence[Any], weight: str, rounding: Rounding, may_forbid: bool
) -> Ticks:
    """Each edge is rounded, so that the sums along paths are exact."""
    for stop in stops:
        if stop not in graph:
            raise InputError(f"the graph has no node {quoted(stop)}")
    edges = list(graph.edges(data=weight))
    for origin, target, time in edges:
        if time is None:
            raise InputError(f"the edge {quoted((origin, target))} has no {quoted(weight)}")
    edges = [edge for edge in edges if not is_no_road(edge[2])]
    times, decimals = to_ticks([time for *_, time in edges], f"the edges' {weight}", rounding)
    exact = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    exact.add_nodes_from(stops)
    for (origin, target, _), time in zip(edges, times.tolist(), strict=True):
        if time < 0:
            raise InputError(f"the edge {quoted((origin, target))} has a negative {weight}")
        exact.add_edge(origin, target, weight=time)
    matrix = np.full((len(stops), len(stops)), NEVER, np.int64)
    for row, origin in enumerate(stops):
        reached = nx.single_source_dijkstra_path_length(exact, origin)
        for column, target in enumerate(stops):
            if target not in reached:
                if may_forbid:
                    continue
                raise InputError(f"no path leads from {quoted(origin)} to {quoted(target)}")
            if reached[target] > LARGEST:
                raise too_large(to_decimal(reached[target], decimals), decimals)
            matrix[row, column] = reached[target]
    return Ticks(matrix, decimals)
