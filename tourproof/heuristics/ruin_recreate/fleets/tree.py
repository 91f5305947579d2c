"""Branch and bound over a list of routes, for the disjoint ones with the greatest prize.

With tolls on the stops and on a vehicle, any packing's prize is the sum of all tolls less its
loss: that of each route, which is its tolls less its prize, and the toll of each stop and vehicle
that it leaves out. No term is negative, so a branch ends when its loss rules out a record.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, trailing_zeros
from tourproof.instances.ticks import IntArray

TREE = np.dtype(
    [(name, "f8") for name in ("most_loss", "vehicle_toll")]
    + [(name, "i8") for name in ("depth", "best_prize", "best_count", "work")]
)
# A level tries each `route` that serves its `stop`, and then leaves that stop out.
LEVEL = np.dtype([("loss", "f8")] + [(name, "i8") for name in ("stop", "route", "prize", "words")])
Bits = NDArray[np.uint64]


class Tree(NamedTuple):
    """Stops are numbered by falling toll, and routes by rising loss."""

    state: NDArray[Any]
    tolls: NDArray[np.float64]
    losses: NDArray[np.float64]
    prizes: IntArray
    starts: IntArray
    stops: IntArray
    serving: Bits
    """For each stop, the routes that serve it."""
    levels: NDArray[Any]
    """One for each vehicle."""
    allowed: Bits
    """For each level, the routes that may still be chosen."""
    is_served: NDArray[np.bool_]
    best: IntArray


@kernel
def branch(tree: Tree, work: int) -> None:
    """Go on until so much work is done in all, or the depth is negative."""
    state = tree.state[0]
    while state.depth >= 0 and state.work < work:
        depth = state.depth
        level, allowed = tree.levels[depth], tree.allowed[depth]
        state.work += 4 + level.words // 4
        while level.stop < len(tree.tolls) and tree.is_served[level.stop]:
            level.stop += 1
        room = state.most_loss - level.loss
        cheapest = _next_route(allowed, allowed, 0, level.words)
        if cheapest >= 0:
            room -= (len(tree.levels) - depth - 1) * min(tree.losses[cheapest], state.vehicle_toll)
        if cheapest < 0 or tree.losses[cheapest] > room:
            state.depth -= 1
            if depth > 0:
                _mark(tree, tree.levels[depth - 1].route, False)
            continue
        serving = tree.serving[level.stop]
        level.route = _next_route(allowed, serving, level.route + 1, level.words)
        if level.route >= 0 and tree.losses[level.route] <= room:
            _choose(tree, depth)
        else:
            for word in range(level.words):
                allowed[word] &= ~serving[word]
            level.loss, level.stop = level.loss + tree.tolls[level.stop], level.stop + 1
            level.route = -1


@inlined
def _choose(tree: Tree, depth: int) -> None:
    state, level = tree.state[0], tree.levels[depth]
    route = level.route
    prize = level.prize + tree.prizes[route]
    if prize > state.best_prize:
        state.most_loss -= prize - state.best_prize
        state.best_prize, state.best_count = prize, depth + 1
        for above in range(depth + 1):
            tree.best[above] = tree.levels[above].route
    if depth + 1 == len(tree.levels):
        return
    below, allowed, inherited = tree.levels[depth + 1], tree.allowed[depth + 1], tree.allowed[depth]
    below.loss, below.prize = level.loss + tree.losses[route], prize
    below.stop, below.route, words = level.stop, -1, level.words
    while words > 0 and below.loss + tree.losses[64 * words - 64] > state.most_loss:
        words -= 1
    for word in range(words):
        allowed[word] = inherited[word]
    for entry in range(tree.starts[route], tree.starts[route + 1]):
        serving = tree.serving[tree.stops[entry]]
        for word in range(words):
            allowed[word] &= ~serving[word]
    _mark(tree, route, True)
    below.words, state.depth = words, depth + 1
    state.work += (tree.starts[route + 1] - tree.starts[route]) * (2 + words // 8)


@inlined
def _mark(tree: Tree, route: int, is_served: bool) -> None:
    for entry in range(tree.starts[route], tree.starts[route + 1]):
        tree.is_served[tree.stops[entry]] = is_served


@inlined
def _next_route(one: Bits, other: Bits, first: int, words: int) -> int:
    """The first route from `first` on that is in both sets, or -1."""
    wanted = ~np.uint64(0) << np.uint64(first & 63)
    for word in range(first >> 6, words):
        bits = one[word] & other[word] & wanted
        if bits:
            return 64 * word + int(np.int64(trailing_zeros(bits)))
        wanted = ~np.uint64(0)
    return -1
