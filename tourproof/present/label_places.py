"""Placing labels on a map so that none covers another, or a stop."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_DIRECTIONS, _RINGS = 16, 9


class Place(NamedTuple):
    """A label's centre. One that is not next to its stop needs a line to it."""

    x: float
    y: float
    is_far: bool


def label_places(
    points: NDArray[np.float64],
    widths: Sequence[float],
    height: float,
    frame: tuple[float, float, float, float],
) -> list[Place | None]:
    """The nearest free place for each point's label, or None. `frame` is left, low, right, high.

    All lengths are in one unit of the page, in which a stop's dot is about `height` wide.
    """
    angles = math.pi / 4 + np.arange(_DIRECTIONS) * 2 * math.pi / _DIRECTIONS
    directions = np.tile(np.stack([np.cos(angles), np.sin(angles)], axis=1), (_RINGS, 1))
    rings = np.repeat(np.arange(_RINGS), _DIRECTIONS)
    centres, halves = points.copy(), np.full(points.shape, 0.35 * height)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    is_near = distances < 4 * height
    places: list[Place | None] = [None] * len(points)
    # Crowded stops choose first, and point away from their neighbours so that lines seldom cross.
    for index in np.argsort(-is_near.sum(axis=1), kind="stable").tolist():
        half = np.array([widths[index], height]) / 2
        clear = (half + 0.4 * height) / np.maximum(np.abs(directions), 1e-9)
        reach = clear.min(axis=1) + rings * height
        candidates = points[index] + directions * reach[:, None]
        covers = (np.abs(candidates[:, None] - centres) < half + halves).all(axis=2).any(axis=1)
        is_inside = ((candidates - half >= frame[:2]) & (candidates + half <= frame[2:])).all(
            axis=1
        )
        outwards = points[index] - points[is_near[index]].mean(axis=0)
        outwards /= max(float(np.linalg.norm(outwards)), 1e-9)
        merit = np.where(is_inside & ~covers, directions @ outwards - rings, -np.inf)
        if merit[best := int(merit.argmax())] > -np.inf:
            x, y = candidates[best].tolist()
            # Beside a dot in a crowd, a label could be taken for a neighbour's.
            nearest = int(np.linalg.norm(points - candidates[best], axis=1).argmin())
            places[index] = Place(x, y, bool(rings[best]) or distances[index, nearest] > 0)
            centres, halves = np.vstack([centres, candidates[best]]), np.vstack([halves, half])
    return places
