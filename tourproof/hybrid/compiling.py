"""Getting kernels ready before the clock matters, and saying so when that means compiling."""

from itertools import islice

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent
from tourproof.hybrid.explaining import Conflicts
from tourproof.hybrid.methods import METHODS, Kind, Method
from tourproof.instances.generator import generate
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import Ticks

_ready: set[tuple[str, Objective]] = set()


def make_ready(methods: list[Method], objective: Objective) -> float:
    """Load or compile the methods' kernels."""
    if any(method.kind is Kind.AUTO for method in methods):
        methods = [*methods, *(it for it in [METHODS["labelling"]] if objective in it.modules)]
    for method in methods:
        if (method.name, objective) not in _ready:
            _rehearse(method, objective)
            _ready.add((method.name, objective))
    return 0.0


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
