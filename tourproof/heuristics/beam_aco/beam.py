"""Algorithm 1: probabilistic beam search, with stochastic sampling in place of a bound."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.randomness import Random, below, choose, uniform
from tourproof.heuristics.shared.timing import next_start
from tourproof.instances.ticks import IntArray

UNVISITED = 0xFFFF
# `late` and `value` are those of the best completion sampled.
PARTIAL = np.dtype(
    [(name, "i8") for name in ("clock", "cost", "violations", "ranks", "late", "value")]
)


class Guidance(NamedTuple):
    """What stays fixed during one beam search."""

    pheromone: NDArray[np.float64]
    weight: NDArray[np.float64]
    """Pheromone times heuristic information."""
    by_heuristic: IntArray
    """Each node's successors, from the highest heuristic information down."""
    by_weight: IntArray
    """The same from the lowest weight up, and `merit` is its inverse."""
    merit: NDArray[np.uint16]
    determinism: float
    width: int
    children: int
    samples: int
    first_sampled_step: int
    for_makespan: bool


class Beam(NamedTuple):
    """Two layers of partial tours, the current one at `step % 2`, and scratch space."""

    partials: NDArray[Any]
    paths: IntArray
    unvisited: NDArray[np.uint16]
    sizes: IntArray
    order: IntArray
    extensions: IntArray
    appeal: NDArray[np.float64]
    sample_unvisited: NDArray[np.uint16]
    random: Random

    @classmethod
    def of_size(cls, size: int, children: int, random: Random) -> "Beam":
        return cls(
            partials=np.zeros((2, children), PARTIAL),
            paths=np.zeros((2, children, size + 1), np.int64),
            unvisited=np.zeros((2, children, size), np.uint16),
            sizes=np.zeros(1, np.int64),
            order=np.zeros(children, np.int64),
            extensions=np.zeros((children * size, 3), np.int64),
            appeal=np.zeros(children * size),
            sample_unvisited=np.zeros(size, np.uint16),
            random=random,
        )

    def reset(self, departure: int) -> None:
        self.partials[0, 0] = departure, 0, 0, 0, 0, 0
        self.unvisited[0, 0], self.sizes[0], self.order[0] = UNVISITED, 1, 0
        self.unvisited[0, 0, 0] = 0


@kernel
def advance(network: Network, guide: Guidance, beam: Beam, first_step: int, end_step: int) -> None:
    """After the last step, `order[0]` is the best tour of the newest layer."""
    for step in range(first_step, end_step):
        count = _list_extensions(guide, beam, step)
        chosen = min(guide.children, count)
        for child in range(chosen):
            pick = choose(beam.appeal[:count], guide.determinism, beam.random)
            _extend(network, beam, step, pick, child)
            beam.appeal[pick] = 0
        is_last = step == len(network.opens) - 2
        needs_estimates = is_last or (chosen > guide.width and step >= guide.first_sampled_step)
        _reduce(network, guide, beam, step + 1, chosen, needs_estimates)


@inlined
def _list_extensions(guide: Guidance, beam: Beam, step: int) -> int:
    layer, count = step % 2, 0
    for member in range(beam.sizes[0]):
        parent = beam.order[member]
        here, ranks = beam.paths[layer, parent, step], beam.partials[layer, parent].ranks
        for place in range(guide.by_heuristic.shape[1]):
            stop = guide.by_heuristic[here, place]
            if beam.unvisited[layer, parent, stop]:
                ranks += 1
                extension = beam.extensions[count]
                extension[0], extension[1], extension[2] = parent, stop, ranks
                beam.appeal[count] = guide.pheromone[here, stop] / ranks
                count += 1
    return count


@inlined
def _extend(network: Network, beam: Beam, step: int, pick: int, child: int) -> None:
    old, new = step % 2, 1 - step % 2
    parent, stop = beam.extensions[pick, 0], beam.extensions[pick, 1]
    for position in range(step + 1):
        beam.paths[new, child, position] = beam.paths[old, parent, position]
    for node in range(len(network.opens)):
        beam.unvisited[new, child, node] = beam.unvisited[old, parent, node]
    here, before, after = (
        beam.paths[old, parent, step],
        beam.partials[old, parent],
        beam.partials[new, child],
    )
    beam.paths[new, child, step + 1], beam.unvisited[new, child, stop] = stop, 0
    after.clock = next_start(network, here, before.clock, stop)
    after.cost, after.ranks = before.cost + network.costs[here, stop], beam.extensions[pick, 2]
    after.violations = before.violations + (after.clock > network.closes[stop])


@inlined
def _reduce(
    network: Network, guide: Guidance, beam: Beam, step: int, count: int, needs_estimates: bool
) -> None:
    """Keep the best by their samples, or a random choice where there is no sampling."""
    partials = beam.partials[step % 2]
    for child in range(count):
        estimate = 0, below(beam.random, 1 << 30)
        for sample in range(guide.samples if needs_estimates else 0):
            completed = _sample(network, guide, beam, step, child)
            if sample == 0 or completed < estimate:
                estimate = completed
        partials[child].late, partials[child].value = estimate
        place = child
        while place > 0:
            rival = partials[beam.order[place - 1]]
            if (rival.late, rival.value) <= estimate:
                break
            beam.order[place], place = beam.order[place - 1], place - 1
        beam.order[place] = child
    beam.sizes[0] = min(count, guide.width)


@subroutine
def _sample(
    network: Network, guide: Guidance, beam: Beam, step: int, child: int
) -> tuple[int, int]:
    """Complete a partial tour at random (section 3.1). Returns its violations and its value."""
    size, unvisited, partial = (
        len(network.opens),
        beam.sample_unvisited,
        beam.partials[step % 2, child],
    )
    for node in range(size):
        unvisited[node] = beam.unvisited[step % 2, child, node]
    here = beam.paths[step % 2, child, step]
    clock, cost, violations = partial.clock, partial.cost, partial.violations
    for position in range(step + 1, size + 1):
        stop = 0 if position == size else _next_stop(guide, unvisited, here, beam.random)
        unvisited[stop] = 0
        clock = next_start(network, here, clock, stop)
        cost += network.costs[here, stop]
        violations += clock > network.closes[stop]
        here = stop
    return violations, clock if guide.for_makespan else cost


@inlined
def _next_stop(guide: Guidance, unvisited: NDArray[np.uint16], here: int, random: Random) -> int:
    merit, weight = guide.merit[here], guide.weight[here]
    if uniform(random) > guide.determinism:
        total = 0.0
        for stop in range(len(unvisited)):
            total += weight[stop] * (unvisited[stop] != 0)
        total *= uniform(random)
        for stop in range(len(unvisited)):
            total -= weight[stop] * (unvisited[stop] != 0)
            if total < 0:
                return stop
    # Ranks in 16 bits make the search for the greatest weight a few vector instructions.
    highest = np.uint16(0)
    for stop in range(len(unvisited)):
        highest = max(highest, np.uint16(merit[stop] & unvisited[stop]))
    return int(guide.by_weight[here, highest - 1])
