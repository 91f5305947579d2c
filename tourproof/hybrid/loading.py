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
    for method in filter(None, methods):
        # `auto` always starts with labelling, and seldom gets to the other provers.
        for it in (method, METHODS["labelling"]) if method.kind is Kind.AUTO else (method,):
            if objective in it.modules:
                importlib.import_module(it.modules[objective])
