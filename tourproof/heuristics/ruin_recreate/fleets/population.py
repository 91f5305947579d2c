"""Solutions that are kept apart, and the crossing of two.

Annealing soon settles where each vehicle goes at which hour, and from then on only polishes. So
both the distance and the crossing go by when each stop is served, and not by arcs.
"""

from bisect import bisect
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.fleets.route_list import Routes

# A stop that is served this share of the day apart counts as much as one that is not served.
_FAR_APART = 0.25
# Nearer than this, in stops, two solutions are the same.
_SAME = 0.3
_WHOLE_ROUTES_RATE = 0.3


class Member(NamedTuple):
    record: tuple[int, int]
    """The value and the cost."""
    routes: Routes
    starts: NDArray[np.float64]
    """When each stop is served, from the departure. Negative if it is not."""


def member_of(network: Network, record: tuple[int, int], routes: Routes) -> Member:
    starts = np.full(len(network.opens), -1.0)
    for route in filter(None, routes):
        path = np.array([0, *route])
        driven = np.cumsum(network.times[path[:-1], path[1:]])
        waited = np.maximum.accumulate(network.opens[path[1:]] - network.opens[0] - driven)
        starts[path[1:]] = driven + np.maximum(waited, 0)
    return Member(record, routes, starts)


def mean_distance(members: list[Member]) -> float:
    places = _places(members)
    return float(np.mean([_distances(places, place).mean() for place in places]))


def survivors(members: list[Member], count: int, spacing: float) -> list[Member]:
    """The best that keep their distance from all better survivors, or else the most distant.

    The caller lowers `spacing` as time runs out, so that exploring turns into converging.
    """
    members = sorted(members, key=lambda member: member.record)
    places, nearest = _places(members), np.full(len(members), np.inf)
    chosen: list[Member] = []
    while len(chosen) < count and nearest.max() > 0:
        index = int(np.minimum(nearest, max(spacing, _SAME)).argmax())
        chosen.append(members[index])
        nearest = np.minimum(nearest, _distances(places, places[index]))
    return chosen


def _places(members: list[Member]) -> NDArray[np.float32]:
    starts = np.array([member.starts for member in members])
    starts = starts[:, (starts >= 0).any(axis=0)]
    served = starts[starts >= 0]
    scaled = (starts - served.min()) / (_FAR_APART * max(1.0, np.ptp(served)))
    return np.where(starts >= 0, scaled, -1).astype(np.float32)


def _distances(places: NDArray[np.float32], place: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.asarray(np.minimum(1, np.abs(places - place)).sum(axis=1))


def crossed(network: Network, host: Member, donor: Member, random: np.random.Generator) -> Routes:
    """Some of the donor's routes, for some hours, in place of the host's that are most like them.

    The result serves no stop twice, but may be late.
    """
    vehicles = len(host.routes)
    if vehicles > 1 and random.random() < _WHOLE_ROUTES_RATE:
        count, hours = 1 + random.integers(vehicles // 2), [-1.0, np.inf]
    else:
        starts = donor.starts[donor.starts >= 0]
        count, hours = 1 + random.integers(vehicles), sorted(random.choice(starts, 2))
        hours = ([-1.0, hours[0]], [hours[1], np.inf], hours, hours)[random.integers(4)]
    gifts = [_split(donor, index, hours)[1] for index in random.permutation(vehicles)[:count]]
    given = {stop for gift in gifts for stop in gift}
    parts = [_split(host, index, hours) for index in range(vehicles)]
    overlaps = [len(given.intersection(middle)) for _, middle, _ in parts]
    order = np.argsort(-(overlaps + 2 * random.random(vehicles)), kind="stable")

    def without_gifts(stops: list[int]) -> list[int]:
        return [stop for stop in stops if stop not in given]

    heads, tails = ([without_gifts(parts[it][side]) for it in order[:count]] for side in (0, 2))
    kept = [without_gifts(host.routes[index]) for index in order[count:]]
    return _joined(network, _joined(network, heads, gifts), tails) + kept


def _split(member: Member, index: int, hours: list[float]) -> Routes:
    """What a route serves before, within and after some hours."""
    route = member.routes[index]
    first, end = (bisect(route, hour, key=member.starts.__getitem__) for hour in hours)
    return [route[:first], route[first:end], route[end:]]


def _joined(network: Network, heads: Routes, tails: Routes) -> Routes:
    """Give each head a tail, by the shortest arcs first."""
    ends, beginnings = [it[-1] if it else 0 for it in heads], [it[0] if it else 0 for it in tails]
    arcs = network.times[np.array(ends)[:, None], beginnings]
    free_heads, free_tails, routes = set(range(len(heads))), set(range(len(tails))), []
    for arc in np.argsort(arcs, axis=None, kind="stable").tolist():
        head, tail = divmod(arc, len(tails))
        if head in free_heads and tail in free_tails:
            free_heads.remove(head)
            free_tails.remove(tail)
            routes.append(heads[head] + tails[tail])
    return routes
