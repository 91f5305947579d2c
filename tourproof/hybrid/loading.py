"""Importing methods before their time starts. Their kernels load when they are first called."""

import importlib
from collections.abc import Iterable
from contextlib import suppress

from tourproof.core.machine_code import toolchain
from tourproof.hybrid.methods import METHODS, Kind, Method
from tourproof.instances.objective import Objective


def import_methods(methods: Iterable[Method | None], objective: Objective) -> None:
    import tourproof.models.simple_bounds  # noqa: F401  (every solve uses it)

    # This loads LLVM, which would otherwise happen while the clock stands still.
    with suppress(Exception):
        toolchain()
    # `auto` always starts with this prover, and seldom gets to the others.
    first = METHODS["branch-and-price" if objective is Objective.PRIZE else "labelling"]
    for method in filter(None, methods):
        for it in (method, first) if method.kind is Kind.AUTO else (method,):
            if objective in it.modules:
                importlib.import_module(it.modules[objective])
