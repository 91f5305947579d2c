"""Proofs for `prize`: a tree of cases, each ruled out by tolls on the stops and by cuts.

The *witness* is a solution that beats the bound, with a schedule for each route. A route's *profit*
is its prizes, less a toll for each stop and a penalty for each cut of which it serves two stops.
The witness earns the profits of its routes, plus all that they pay.
"""

from typing import NamedTuple

import numpy as np

from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.day import day_of
from tourproof.validate.proofs.fleet_routes import LARGEST_PROFIT, Prices, route_pass
from tourproof.validate.proofs.graph import Arcs, arcs_of, mirrored
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.statement import Statement

_MOST_BITS = 62


class Fleet(NamedTuple):
    """A route runs from node 0 to the last node, and leaves at `departure` or later."""

    vehicles: int
    departure: int
    last_return: int
    prizes: list[int]
    target: int
    """The witness earns at least this, on the scale of `prizes`."""
    guard: Guard


class Case(NamedTuple):
    """If the witness lies in this case, it keeps to the arcs and serves the required stops."""

    arcs: Arcs
    required: frozenset[int]
    memories: list[list[int]]


def check_fleet(statement: Statement, proof: Hint) -> None:
    """The witness always lies in some open case, so none may be left at the end."""
    instance, guard = statement.instance, statement.guard
    if statement.objective is not Objective.PRIZE or (day := day_of(statement)) is None:
        raise proof.refusal("this kind of proof is for prize")
    assert instance.prizes is not None
    guard.allow(200 * int(day.usable.sum()))
    # Whatever a solution earns is a multiple of the prizes' common divisor, and not negative.
    prizes, scale = instance.prizes.values[1:], proof.field("scale").integer(1, 1 << 32)
    unit = int(np.gcd.reduce(prizes)) or 1
    scaled = [0, *(prize // unit * scale for prize in prizes.tolist()), 0]
    target = max(-(statement.limit // unit), 0) * scale
    vehicles = min(instance.vehicles, instance.size)
    fleet = Fleet(vehicles, int(day.opens[0]), int(day.closes[-1]), scaled, target, guard)
    cases = [Case(arcs_of(day), frozenset(instance.rules.required), [[] for _ in scaled])]
    for entry in proof.field("tree").each():
        if not cases:
            raise entry.refusal("no case is left for this entry")
        case = cases.pop()
        guard.allow(4 * case.arcs.nbytes)
        if (split := entry.field("split", None)).value is not None:
            cases += _parts(case, split, instance.size)
        elif entry.field("tolls", None).value is not None:
            cases += _priced(fleet, case, entry)
        elif sum(scaled[node] for node in set(case.arcs["head"].tolist())) >= target:
            raise entry.refusal("the prizes within reach could beat the bound")
    if cases:
        raise proof.refusal("its tree leaves a case open")


def _parts(case: Case, split: Hint, size: int) -> list[Case]:
    """The witness serves a stop or does not. It drives an arc between two stops or does not."""
    stops = split.integers(1, size - 1).tolist()
    if len(stops) not in (1, 2):
        raise split.refusal("expected a stop, or the two stops of an arc")
    arcs = case.arcs
    leaves, enters = arcs["tail"] == stops[0], arcs["head"] == stops[-1]
    using, without = arcs, arcs[~(leaves | enters)]
    if len(stops) == 2:
        # A stop is left once and entered once, so an arc that is driven excludes its rivals.
        using, without = arcs[leaves == enters], arcs[~(leaves & enters)]
    return [Case(using, case.required.union(stops), case.memories), case._replace(arcs=without)]


def _priced(fleet: Fleet, case: Case, entry: Hint) -> list[Case]:
    """The case with fewer arcs if the entry names a `best` profit, and otherwise no case."""
    size, arcs = len(fleet.prizes), case.arcs
    memories = list(case.memories)
    for stop, added in enumerate(entry.field("remember").each(size - 2), 1):
        memories[stop] = memories[stop] + added.integers(1, size - 2).tolist()
    prices, refund = _prices(fleet, case._replace(memories=memories), entry)
    # The profits of the witness's routes add up to at least this.
    needed, is_leaf = fleet.target - refund, entry.field("best", None).value is None
    # In a leaf, the vehicles fall short if each has `best`. One that stays at home has 0.
    best = (needed - 1) // fleet.vehicles if is_leaf else entry.field("best").integer(0, 1 << 62)
    # Given that no route exceeds `best`, each must make up what the others cannot.
    limit = min(best + 1, needed - (fleet.vehicles - 1) * best, LARGEST_PROFIT)
    if best < 0 or limit < -LARGEST_PROFIT:
        raise entry.refusal("its tolls and penalties are too large")
    labels, found = None, None
    for number, rung in enumerate(entry.field("passes").each()):
        fleet.guard.allow()
        slots, cuts = ((1 << it) - 1 for it in rung.integers(0, _MOST_BITS, 2).tolist())
        # Heeding fewer cuts only raises profits, and fewer memories only admit more routes.
        heeded = prices._replace(bit=prices.bit & slots, members=prices.members & cuts)
        ends = (0, size - 1, fleet.departure) if number % 2 else (size - 1, 0, -fleet.last_return)
        facing = arcs if number % 2 else mirrored(arcs)
        labels, facing, found = route_pass(facing, *ends, heeded, limit, labels, fleet.guard)
        arcs = facing if number % 2 else mirrored(facing)
        if found < limit:
            break
    # A route that exceeds `best` reaches the limit, so every pass has spared it.
    if found is None or found > best:
        raise entry.refusal("its passes do not rule out a route of greater profit")
    return [] if is_leaf else [Case(arcs, case.required, memories)]


def _prices(fleet: Fleet, case: Case, entry: Hint) -> tuple[Prices, int]:
    """Also the most that the witness pays. No term of a profit may come near 64 bits."""
    size, largest = len(fleet.prizes), LARGEST_PROFIT // 4
    tolls = [0, *entry.field("tolls").integers(-largest, largest, size - 2).tolist(), 0]
    # The witness pays a toll once if it serves the stop, as it does every required one.
    refund = sum(toll if stop in case.required else max(toll, 0) for stop, toll in enumerate(tolls))
    members, keeps = np.zeros((2, size), np.int64)
    penalties: list[int] = []
    for cut in entry.field("cuts").each():
        # No two routes can each serve two of the same three stops, so it pays a penalty once.
        if len(penalties) == _MOST_BITS:
            raise cut.refusal("there are too many cuts")
        penalty, stops, memory = cut.each(3)
        members[stops.integers(1, size - 2, 3)] |= 1 << len(penalties)
        keeps[memory.integers(1, size - 2)] |= 1 << len(penalties)
        penalties.append(penalty.integer(0, largest - sum(penalties)))
    gains = np.zeros(size, np.int64)
    for node in np.unique(case.arcs["head"]).tolist() + np.unique(case.arcs["tail"]).tolist():
        if fleet.prizes[node] > largest:
            raise entry.refusal("the scaled prizes are too large for 64 bits")
        gains[node] = fleet.prizes[node] - tolls[node]
    stops_of, bit = _memory_tables(case.memories, entry)
    prices = Prices(gains, members, keeps | members, np.array(penalties, np.int64), stops_of, bit)
    return prices, refund + sum(penalties)


def _memory_tables(memories: list[list[int]], entry: Hint) -> tuple[IntArray, IntArray]:
    if max(map(len, memories)) > _MOST_BITS:
        raise entry.refusal("a stop remembers too many others")
    stops = np.zeros((len(memories), _MOST_BITS), np.int64)
    bit = np.zeros((len(memories), len(memories)), np.int64)
    for node, memory in enumerate(memories):
        stops[node, : len(memory)], bit[node, memory] = memory, 1 << np.arange(len(memory))
    return stops, bit
