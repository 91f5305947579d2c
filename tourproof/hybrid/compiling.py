"""Getting kernels ready before the clock matters, and saying so when that means compiling."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.incumbent import Incumbent
from tourproof.hybrid.explaining import Conflicts
from tourproof.hybrid.methods import METHODS, Kind, Method
from tourproof.instances.generator import generate
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import Ticks

ANNOUNCEMENT = "Compiling the solver. This happens once, and does not count towards the time limit."

_ready: set[tuple[str, Objective]] = set()


def make_ready(methods: list[Method], objective: Objective) -> float:
    """Load or compile the methods' kernels. Returns the seconds that went into compiling."""
    if any(method.kind is Kind.AUTO for method in methods):
        methods = [*methods, *(it for it in [METHODS["labelling"]] if objective in it.modules)]
    seconds = 0.0
    for method in methods:
        if (method.name, objective) not in _ready:
            started = now()
            with _watching_the_compiler() as compiled:
                _rehearse(method, objective)
            seconds += (now() - started) * bool(compiled)
            _ready.add((method.name, objective))
    return seconds


def _rehearse(method: Method, objective: Objective) -> None:
    """A run on a tiny instance that is long enough to reach every kernel."""
    instance = generate(6, width=400, seed=1)
    instance = instance.replaced(prizes=Ticks(np.arange(instance.size), 0))
    budget, incumbent = Budget(iterations=1), Incumbent(instance, objective)
    if method.uses_ortools:
        # Its only kernels are the reduction's. Asking for its settings imports OR-Tools.
        from tourproof.core.network import network_of
        from tourproof.models.reduction import reduce

        list(reduce(network_of(instance, objective)))
        method.settings(objective, {})
        return
    if method.name == "labelling" and objective is Objective.DURATION:
        # It proves a duration through a series of `travel` problems.
        return _rehearse(method, Objective.TRAVEL)
    list(islice(method.start(instance, objective, budget, 0, incumbent), 500))
    if method.kind is Kind.AUTO and objective is not Objective.PRIZE:
        from tourproof.models.labelling.direct import try_directly

        try_directly(instance, objective, incumbent)
        list(Conflicts(instance, 0, budget.memory).prove(incumbent))


class _Announcer:
    has_spoken = False

    def __init__(self) -> None:
        self.compiled: list[bool] = []

    def notify(self, event: Any) -> None:
        self.compiled.append(True)
        if not _Announcer.has_spoken:
            _Announcer.has_spoken = True
            print(ANNOUNCEMENT, file=sys.stderr, flush=True)


@contextmanager
def _watching_the_compiler() -> Iterator[list[bool]]:
    from numba.core import event

    announcer = _Announcer()
    event.Listener.register(_Announcer)
    with event.install_listener("numba:compile", announcer):
        yield announcer.compiled
