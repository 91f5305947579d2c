"""Importing methods before their time starts. Their kernels load when they are first called."""

import importlib
from collections.abc import Iterable

from tourproof.hybrid.methods import METHODS, Kind, Method
from tourproof.instances.objective import Objective


def import_methods(methods: Iterable[Method | None], objective: Objective) -> None:
    for method in filter(None, methods):
        # `auto` always starts with labelling, and seldom gets to the other provers.
        for it in (method, METHODS["labelling"]) if method.kind is Kind.AUTO else (method,):
            if objective in it.modules:
                importlib.import_module(it.modules[objective])
