"""What follows from an order among stops, given as (earlier, later) pairs."""

from collections import defaultdict
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

Pairs = Iterable[tuple[int, int]]


def with_successors(order: Pairs, stops: Iterable[int]) -> set[int]:
    """The stops, and all that cannot be served without one of them."""
    following = defaultdict(list)
    for earlier, later in order:
        following[earlier].append(later)
    found = set(stops)
    waiting = list(found)
    while waiting:
        new = set(following[waiting.pop()]) - found
        found |= new
        waiting += new
    return found


def with_predecessors(order: Pairs, stops: Iterable[int]) -> set[int]:
    """The stops, and all that must be served for them."""
    return with_successors(((later, earlier) for earlier, later in order), stops)


def a_cycle(order: Pairs) -> list[int]:
    """Stops of which each must come before the next, and the last before the first. Or none."""
    try:
        _sorter(order).prepare()
    except CycleError as error:
        cycle: list[int] = error.args[1][:-1]
        first = cycle.index(min(cycle))
        return cycle[first:] + cycle[:first]
    return []


def blocked_by_cycles(order: Pairs) -> set[int]:
    """The stops on a cycle, or after one."""
    pairs = list(order)
    sorter, blocked = _sorter(pairs), {later for _, later in pairs}
    try:
        sorter.prepare()
    except CycleError:
        while ready := sorter.get_ready():
            blocked.difference_update(ready)
            sorter.done(*ready)
        return blocked
    return set()


def _sorter(order: Pairs) -> TopologicalSorter[int]:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for earlier, later in order:
        sorter.add(later, earlier)
    return sorter
