"""What kind of instance this is."""

from collections.abc import Generator
from dataclasses import asdict, dataclass, field
from decimal import Decimal

import numpy as np

from tourproof.core.budget import finished_by
from tourproof.core.clock import now
from tourproof.core.network import Network, network_of
from tourproof.hybrid.limits import seconds_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import NEVER, IntArray
from tourproof.library.catalogue import Record, recorded


@dataclass(frozen=True)
class Reduced:
    """What is left after the reduction. For `prize`, stops are optional, so less can go.

    Attributes:
        infeasible: Whether the reduction alone proves that there is no tour.
        arcs: How many ordered pairs of positions there are.
        arcs_left: How many of them a feasible route may still use.
        precedences: Pairs of stops whose order is forced.
        narrowed_windows: Stops whose window has become shorter.
    """

    infeasible: bool
    arcs: int
    arcs_left: int = 0
    precedences: int = 0
    narrowed_windows: int = 0

    def __str__(self) -> str:
        if self.infeasible:
            return "no tour exists"
        return f"{self.arcs_left} of {self.arcs} arcs left, {self.precedences} precedences"


@dataclass(frozen=True)
class Description:
    """What kind of instance this is.

    Attributes:
        name: The instance's name.
        stops: How many there are, besides the depot.
        objective: The objective that the reduction was made for.
        fingerprint: See `Instance.fingerprint`.
        rounding: The rule by which arcs were rounded, if they were.
        decimals: A tick is 10**-decimals units, or a second with clock times.
        window_widths: The least, median and greatest, of the windows that close.
        always_open: How many windows never close.
        symmetric: Whether travel between two stops takes as long both ways, service aside.
        separate_costs: Whether some arc costs other than the time that it takes.
        zero_arcs: How many arcs between stops take no time.
        triangle_inequality: Whether no detour beats an arc between stops. None if time ran out.
        reduction: What the reduction leaves. None if time ran out.
        catalogue: What the catalogue records, by objective.
        notes: What reading assumed or left out.
        forbidden_arcs: How many arcs no route may use.
        rules: The rules of the day that are in use. The reduction leaves them out.
    """

    name: str
    stops: int
    objective: str
    fingerprint: str
    rounding: str | None
    decimals: int
    window_widths: dict[str, Decimal] | None
    always_open: int
    symmetric: bool
    separate_costs: bool
    zero_arcs: int
    triangle_inequality: bool | None
    reduction: Reduced | None
    catalogue: dict[str, Record]
    notes: list[str]
    forbidden_arcs: int = 0
    rules: list[str] = field(default_factory=list)

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`."""
        return asdict(self)

    def __str__(self) -> str:
        facts = [f"{self.stops} stops", "symmetric" if self.symmetric else "asymmetric"]
        if self.window_widths:
            facts.append(f"median window {self.window_widths['median']:f}")
        if self.forbidden_arcs:
            facts.append(f"{self.forbidden_arcs} forbidden arcs")
        facts += self.rules
        reduced = "" if self.reduction is None else f"; after reduction, {self.reduction}"
        return f"{self.name or 'unnamed'}: {', '.join(facts)}{reduced}"

    def __repr__(self) -> str:
        return f"<Description of {self.name!r}: {self.stops} stops>"


def describe(
    instance: Instance,
    objective: str | None = None,
    *,
    vehicles: int | None = None,
    time_limit: float = 10.0,
) -> Description:
    """Measure an instance without solving it. `time_limit` is for the cubic tests."""
    from tourproof.core.paths import shortest_paths

    instance = instance.with_vehicles(vehicles)
    goal, seconds = instance.objective(objective), seconds_of(time_limit)
    deadline = now() + seconds
    is_road = ~np.eye(instance.size, dtype=np.bool_)
    if instance.forbidden is not None:
        is_road &= ~instance.forbidden
    between, is_between = instance.times[1:, 1:], is_road[1:, 1:]
    windows = (it for stop in range(1, instance.size) for it in instance.windows_of(stop))
    widths = sorted(closes - opens for opens, closes in windows if closes != NEVER)
    places = {"least": 0, "median": len(widths) // 2, "greatest": -1}
    network = network_of(instance, goal)
    shortest = finished_by(shortest_paths(network.times), deadline)
    is_metric, reduction = None, None
    if shortest is not None:
        is_metric = bool((shortest[1:-1, 1:-1] == between).all(where=is_between))
        reduction = finished_by(_reducing(network, goal, shortest), deadline)
    records = {it.value: recorded(instance, it) for it in Objective}
    return Description(
        name=instance.name,
        stops=instance.size - 1,
        objective=goal.value,
        fingerprint=instance.fingerprint,
        rounding=instance.rounding,
        decimals=instance.decimals,
        window_widths={key: instance.to_units(widths[at]) for key, at in places.items()}
        if len(widths)
        else None,
        always_open=int(np.count_nonzero(instance.closes[1:] == NEVER)),
        symmetric=instance.has_symmetric_travel,
        separate_costs=not np.array_equal(instance.costs, instance.times),
        zero_arcs=int(np.count_nonzero((between == 0) & is_between)),
        triangle_inequality=is_metric,
        reduction=reduction,
        catalogue={name: record for name, record in records.items() if record is not None},
        notes=list(instance.notes),
        forbidden_arcs=int(np.count_nonzero(~is_road)) - instance.size,
        rules=sorted(rule.value for rule in instance.rules.features),
    )


def _reducing(
    network: Network, objective: Objective, shortest: IntArray
) -> Generator[None, None, Reduced]:
    from tourproof.models.reduction import Reduction, reduce_along, reduce_optional

    size = len(network.opens)
    arcs = size * (size - 1)
    if objective is Objective.PRIZE:
        left: Reduction | None = reduce_optional(network)
    else:
        left = yield from reduce_along(network, shortest)
    if left is None:
        return Reduced(True, arcs)
    narrowed = (left.opens[1:-1] > network.opens[1:]) | (left.closes[1:-1] < network.closes[1:])
    arcs_left = np.count_nonzero(left.usable) - left.usable[0, -1]
    return Reduced(
        False, arcs, int(arcs_left), int(left.precedes[1:-1, 1:-1].sum()), int(narrowed.sum())
    )
