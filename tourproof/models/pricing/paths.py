"""Many paths as the rows of a matrix: the stops of each, then at least one zero."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.graph import Arcs, NgSets

Flags = NDArray[np.bool_]


def paths_of(routes: Sequence[Sequence[int]]) -> IntArray:
    paths = np.zeros((len(routes), max(map(len, routes), default=0) + 1), np.int64)
    for path, route in zip(paths, routes, strict=True):
        path[: len(route)] = route
    return paths


def routes_of(paths: IntArray) -> list[list[int]]:
    return [path[: path.index(0)] for path in paths.tolist()]


def trimmed(paths: IntArray) -> IntArray:
    return paths[:, : np.count_nonzero(paths.any(axis=0)) + 1]


def stacked(first: IntArray, second: IntArray) -> IntArray:
    paths = np.zeros((len(first) + len(second), max(first.shape[1], second.shape[1])), np.int64)
    paths[: len(first), : first.shape[1]], paths[len(first) :, : second.shape[1]] = first, second
    return paths


def reversed_paths(paths: IntArray) -> IntArray:
    places = np.count_nonzero(paths, axis=1)[:, None] - 1 - np.arange(paths.shape[1])
    return np.take_along_axis(paths, np.maximum(places, -1), axis=1)


def distinct(paths: IntArray) -> IntArray:
    """One path for each set of visits, as far as a hash tells them apart."""
    mixed = paths * 0x2545F4914F6CDD1D
    hashes = ((mixed ^ mixed >> 29) * 0x5851F42D4C957F2D >> 7).sum(axis=1)
    return paths[np.unique(hashes, return_index=True)[1]]


def visits_of(paths: IntArray, size: int) -> IntArray:
    """How often each path visits each node. Its zeros count as the depot."""
    places = paths + size * np.arange(len(paths))[:, None]
    return np.bincount(places.ravel(), minlength=size * len(paths)).reshape(-1, size)


def are_elementary(paths: IntArray) -> Flags:
    ordered = np.sort(paths, axis=1)
    return np.asarray(((ordered[:, 1:] > ordered[:, :-1]) | (ordered[:, 1:] == 0)).all(axis=1))


def are_on_time(paths: IntArray, arcs: Arcs, size: int) -> Flags:
    """Whether each path keeps to the arcs and their windows."""
    numbers = np.full((size, size), -1)
    numbers[arcs.tail, arcs.head] = np.arange(len(arcs.tail))
    columns = arcs.time, arcs.earliest_arrival, arcs.latest_departure
    time, earliest, latest = (np.append(column, -1) for column in columns)
    here, clock = np.zeros((2, len(paths)), np.int64)
    fits = np.ones(len(paths), np.bool_)
    for stops in np.where(paths > 0, paths, size - 1).T:
        arc = numbers[here, stops]
        fits &= (here == size - 1) | (clock <= latest[arc])
        here, clock = stops, np.maximum(clock + time[arc], earliest[arc]) * fits
    return fits


def are_ng_routes(paths: IntArray, ng_sets: NgSets) -> Flags:
    """Whether each path returns only to stops that it has forgotten."""
    fits = are_elementary(paths)
    rest, keeps = np.flatnonzero(~fits), ng_sets.bit_of > 0
    rows, memory = np.arange(len(rest)), np.zeros((len(rest), len(keeps)), np.bool_)
    fits[rest] = True
    for stops in paths[rest].T:
        fits[rest] &= ~memory[rows, stops]
        memory &= keeps[stops]
        memory[rows, stops] = stops > 0
    return fits
