"""Which openings and closings start a period. Any choice is valid; a good one is strong."""

from collections.abc import Generator

import numpy as np

from tourproof.core.network import Network
from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.periods import Marks, marks_at
from tourproof.models.reduction import Reduction

# The graph, and what pricing it needs.
BYTES_PER_ARC = 100
_MOST_MARKS = 24
# Where stops share a few windows, a mark for each is worth a larger graph: one that is left
# out can cost several per cent. Where all windows differ, quicker rounds gain more.
_COPIES_PER_STOP, _COPIES_IF_FEW = 8, 24
_MOST_COPIES = 4500


def choose_marks(
    network: Network, reduction: Reduction, memory: int
) -> Generator[None, None, Marks]:
    """The most telling marks, as long as the graph stays small enough."""
    opens, closes = network.opens[1:], np.minimum(network.closes[1:], network.closes[0])
    follows = reduction.precedes[1:-1, 1:-1]
    openings = yield from _ranked(opens, closes, follows)
    closings = yield from _ranked(-closes, -opens, follows.T)
    are_few = max(len(openings), len(closings)) < _MOST_MARKS
    most = min((_COPIES_IF_FEW if are_few else _COPIES_PER_STOP) * len(opens), _MOST_COPIES)
    most = min(most, memory // 2 // (BYTES_PER_ARC * len(opens)))
    chosen: tuple[list[int], list[int]] = [], []
    marks = marks_at(reduction, *chosen)
    # Openings alone can keep every order that the windows force, so those that do go first. Then
    # the two kinds take turns.
    ranked = [(gain == 0, rank, 0, time) for rank, (gain, time) in enumerate(openings)]
    ranked += [(True, rank, 1, -time) for rank, (_, time) in enumerate(closings)]
    for _, _, kind, time in sorted(ranked):
        chosen[kind].append(time)
        finer = marks_at(reduction, *chosen)
        if finer.most_copies > most:
            break
        marks = finer
    return marks


def _ranked(
    opens: IntArray, closes: IntArray, follows: np.ndarray
) -> Generator[None, None, list[tuple[int, int]]]:
    """Openings, each with the number of orders that it is the first to keep.

    A mark keeps the order of a stop that closes before it and one that opens from it on. With no
    order left to keep, the next mark is the one farthest from all others.
    """
    candidates = np.unique(opens)[1:]
    earlier, later = np.nonzero(follows)
    first = np.searchsorted(candidates, closes[earlier], side="right")
    end = np.searchsorted(candidates, opens[later], side="right")
    first, end = first[first < end], end[first < end]
    distance, ranked = np.minimum(candidates - opens.min(), closes.max() - candidates + 1), []
    for _ in range(min(len(candidates), _MOST_MARKS)):
        starting, ending = (np.bincount(it, minlength=len(candidates) + 1) for it in (first, end))
        gains = (starting - ending).cumsum()
        best = int((gains if len(first) else distance).argmax())
        ranked.append((int(gains[best]), int(candidates[best])))
        is_left = (best < first) | (best >= end)
        first, end = first[is_left], end[is_left]
        distance = np.minimum(distance, abs(candidates - candidates[best]))
        yield
    return ranked
