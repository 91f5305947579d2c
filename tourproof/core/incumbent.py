"""The best tour and the best bound of a run, shared by all its methods."""

import threading
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar, cast

from tourproof.core.clock import now
from tourproof.core.contradiction import NO_TOUR, contradiction
from tourproof.errors import InternalError
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import in_units
from tourproof.validate.replay import value_and_cost

INFEASIBLE = 1 << 62
"""The bound of an instance that is proved to have no tour."""

Shared = TypeVar("Shared")

Steps = Iterator[None]
"""A method at work. It pauses after each short slice, and its caller decides whether to go on."""

Evidence = Callable[[], dict[str, Any]]
"""Gives the `proof` of a certificate, as plain JSON data. It is called once the run has ended."""


class Standing(NamedTuple):
    """Values are in ticks, and lower is better: a prize counts negatively."""

    routes: tuple[tuple[int, ...], ...] | None = None
    value: int | None = None
    bound: int | None = None
    finder: str | None = None
    prover: str | None = None
    cost: int = 0
    """The travel, which decides between equal values."""

    @property
    def route(self) -> tuple[int, ...] | None:
        """The tour, where there is one vehicle."""
        return None if self.routes is None else next(iter(self.routes), ())

    @property
    def closed(self) -> bool:
        return self.bound == (INFEASIBLE if self.value is None else self.value)


class Incumbent:
    """Takes only routes that pass the validator, and bounds that no such routes contradict."""

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        on_change: Callable[[Standing], None] = lambda standing: None,
        *,
        wants_evidence: bool = False,
    ) -> None:
        self.standing = Standing()
        self.wants_evidence = wants_evidence
        """Whether a certificate is to be written, so that provers must keep what it needs."""
        self.evidence: tuple[int, Evidence] | None = None
        """The best bound that came with evidence, and that evidence."""
        self.history: list[tuple[float, int | None, int | None]] = []
        """The time, value and bound after each change."""
        self.bounds: dict[str, int] = {}
        """The best bound of each method."""
        self.gave_up: str | None = None
        """The last reason that was given to `give_up`."""
        self.reasons_to_give_up: dict[str, str] = {}
        """The last reason of each method that gave up."""
        self._shared: dict[type, Any] = {}
        self._instance, self._objective, self._on_change = instance, objective, on_change
        self._lock = threading.Lock()

    @property
    def value(self) -> int | None:
        return self.standing.value

    def offer(self, routes: Sequence[Sequence[int]], method: str) -> None:
        """Keep a method's routes if they are better."""
        is_prize = self._objective is Objective.PRIZE
        kept = tuple(tuple(map(int, route)) for route in routes if len(route) or not is_prize)
        if is_prize and not kept and not self._instance.allows_empty_route:
            return
        judged = value_and_cost(self._instance, self._objective, kept)
        if judged is None:
            raise InternalError(f"{method} returned a tour that fails the validator: {kept}")
        value, cost = self._objective.sign * judged[0], judged[1]
        with self._lock:
            old = self.standing
            if old.value is None or (value, cost) < (old.value, old.cost):
                self._become(old._replace(routes=kept, value=value, finder=method, cost=cost))

    def prove(self, bound: int, method: str, evidence: Evidence | None = None) -> None:
        """Record that no solution is better than `bound`."""
        with self._lock:
            is_kept = self.wants_evidence and (self.evidence is None or bound > self.evidence[0])
            if evidence is not None and is_kept:
                self.evidence = int(bound), evidence
            self.bounds[method] = max(bound, self.bounds.get(method, bound))
            if self.standing.bound is None or bound > self.standing.bound:
                self._become(self.standing._replace(bound=int(bound), prover=method))

    def give_up(self, method: str, reason: str) -> None:
        """Record that a method ends early without a proof: "memory", "overflow" or "stalled"."""
        with self._lock:
            self.gave_up = reason
            self.reasons_to_give_up = {**self.reasons_to_give_up, method: reason}

    def shared(self, kind: type[Shared]) -> Shared:
        """The run's one object of a kind, in which provers on several cores pool their work."""
        with self._lock:
            if kind not in self._shared:
                self._shared[kind] = kind()
            return cast(Shared, self._shared[kind])

    def in_units(self, ticks: int | None) -> Decimal | None:
        if ticks is None or ticks == INFEASIBLE:
            return None
        return in_units(self._objective.sign * ticks, self._instance.value_scale(self._objective))

    def _become(self, standing: Standing) -> None:
        value, bound = standing.value, standing.bound
        proved = NO_TOUR if bound == INFEASIBLE else self.in_units(bound)
        if fault := contradiction(
            self._objective, standing.prover, proved, standing.finder, self.in_units(value)
        ):
            raise InternalError(fault)
        if (value, bound) != (self.standing.value, self.standing.bound):
            self.history.append((now(), value, bound))
        self.standing = standing
        self._on_change(standing)
