"""Edge assembly crossover with single AB-cycles, after Nagata and Kobayashi (2013).

A member gives way to the child that gains most for the variety of edges that the population loses.
The paper has no windows. Here a late child is dropped, and a child may be judged by its day.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.edge_assembly.candidates import Candidates
from tourproof.heuristics.edge_assembly.cycles import Cycles, find_cycles
from tourproof.heuristics.edge_assembly.rewiring import (
    Wiring,
    adopt,
    join,
    joining_cost,
    lay_out,
    mend,
    stop_at,
)
from tourproof.heuristics.edge_assembly.subtours import Marks, join_subtours
from tourproof.heuristics.shared.goals import LEAST_COST, cost_and_value
from tourproof.heuristics.shared.randomness import Random, below
from tourproof.heuristics.shared.segments import copy_path
from tourproof.instances.ticks import IntArray

_CHILDREN = 20
# Less travel counts for this much beside a shorter day, to lead across its plateaus.
_TRAVEL_WEIGHT = 0.25
_LEAST_LOSS = 1e-9


class Members(NamedTuple):
    paths: IntArray
    costs: IntArray
    values: IntArray
    """As `cost_and_value` gives them."""
    edge_counts: NDArray[np.int32]
    """How many members have each edge, by a hash of it. A collision only blurs the choice."""
    entropy: NDArray[np.float64]
    """What an edge adds to the population's entropy, by its count."""
    goal: int


class Nursery(NamedTuple):
    cycles: Cycles
    marks: Marks
    order: IntArray
    child: IntArray
    best_child: IntArray
    random: Random

    @classmethod
    def of_size(cls, size: int, random: Random) -> "Nursery":
        order, child, best_child = np.zeros((3, size + 1), np.int64)
        return cls(Cycles.of_size(size), Marks.of_size(size), order, child, best_child, random)


@kernel
def cross(
    network: Network,
    near: Candidates,
    wiring: Wiring,
    nursery: Nursery,
    members: Members,
    chain: IntArray,
    may_reverse: bool,
) -> int:
    """Cross each member of the chain with the next. Returns how many gave way to a child."""
    replaced = 0
    for index in range(len(chain) - 1):
        member, path = chain[index], members.paths[chain[index]]
        adopt(network, wiring, path, 1, len(path) - 2)
        donor = members.paths[chain[index + 1]]
        count = find_cycles(wiring, donor, nursery.cycles, may_reverse, nursery.random)
        # The only cycle would make a copy of the donor.
        if count > 1 and _breed(
            network, near, wiring, nursery, members, member, count, may_reverse
        ):
            _count_edges(near, members, path, -1)
            copy_path(nursery.best_child, path)
            _count_edges(near, members, path, 1)
            replaced += 1
    return replaced


@kernel
def count_all_edges(near: Candidates, members: Members) -> None:
    for member in range(len(members.paths)):
        _count_edges(near, members, members.paths[member], 1)


@inlined
def _breed(
    network: Network,
    near: Candidates,
    wiring: Wiring,
    nursery: Nursery,
    members: Members,
    member: int,
    cycle_count: int,
    may_reverse: bool,
) -> bool:
    """Find the best child, if any is better than the member, and note its cost and value."""
    own_cost, own_value, best_merit = members.costs[member], members.values[member], 0.0
    for index in range(cycle_count):
        nursery.order[index] = index
    for index in range(min(cycle_count, _CHILDREN)):
        drawn = index + below(nursery.random, cycle_count - index)
        cycle, nursery.order[drawn] = nursery.order[drawn], nursery.order[index]
        cost = own_cost + _take_cycle(network, near, wiring, nursery.cycles, cycle)
        cost += join_subtours(network, near, wiring, nursery.marks, may_reverse)
        # A day is no shorter than its travel, so this is the most that the child can gain.
        gain = own_value - cost + _TRAVEL_WEIGHT * (own_cost - cost)
        loss = _entropy_loss(near, wiring, members) if gain > 0 else 1.0
        if gain > best_merit * loss and lay_out(network, wiring):
            _write_child(wiring, nursery.child)
            value = cost
            if members.goal != LEAST_COST:
                value = cost_and_value(network, nursery.child, members.goal)[1]
            gain -= value - cost
            if value <= own_value and gain > best_merit * loss:
                best_merit, members.costs[member], members.values[member] = gain / loss, cost, value
                copy_path(nursery.child, nursery.best_child)
        mend(wiring)
    return best_merit > 0


@inlined
def _take_cycle(
    network: Network, near: Candidates, wiring: Wiring, cycles: Cycles, cycle: int
) -> int:
    """Returns the cost added."""
    added, previous = 0, cycles.ports[cycles.starts[cycle + 1] - 1]
    for index in range(cycles.starts[cycle], cycles.starts[cycle + 1], 2):
        port = cycles.ports[index]
        added += joining_cost(network, near, wiring, port, previous)
        added -= joining_cost(network, near, wiring, port, port ^ 1)
        join(wiring, port, previous)
        previous = port ^ 1
    return added


@inlined
def _write_child(wiring: Wiring, child: IntArray) -> None:
    first, last = wiring.cuts[0], wiring.cuts[wiring.cut_count[0] - 1]
    for position in range(len(child)):
        child[position] = (
            wiring.laid[position] if first < position <= last else wiring.path[position]
        )


@inlined
def _entropy_loss(near: Candidates, wiring: Wiring, members: Members) -> float:
    loss, most = 0.0, len(members.entropy) - 2
    for index in range(2 * wiring.cut_count[0]):
        port = 2 * wiring.cuts[index >> 1] + (index & 1)
        if wiring.mate[port] == port ^ 1:
            continue
        # Each edge is met from both its ends.
        for other, change in ((port ^ 1, -1), (wiring.mate[port], 1)):
            tail, head = (other, port) if port & 1 else (port, other)
            slot = _slot(near, members, stop_at(wiring, tail), stop_at(wiring, head))
            count = min(members.edge_counts[slot], most)
            loss += members.entropy[count] - members.entropy[count + change]
    return max(loss, _LEAST_LOSS)


@inlined
def _slot(near: Candidates, members: Members, tail: int, head: int) -> int:
    if near.is_symmetric and tail > head:
        tail, head = head, tail
    return ((tail * len(near.lean) + head) * 0x9E3779B1 >> 12) & (len(members.edge_counts) - 1)


@subroutine
def _count_edges(near: Candidates, members: Members, path: IntArray, change: int) -> None:
    for edge in range(len(path) - 1):
        members.edge_counts[_slot(near, members, path[edge], path[edge + 1])] += change
