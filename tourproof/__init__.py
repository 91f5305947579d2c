"""Find, prove and check tours with time windows.

Each name is imported when it is first used, so that a check never loads a solver.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tourproof.version import __version__

if TYPE_CHECKING:
    from tourproof.errors import InputError, InternalError
    from tourproof.hybrid.crosschecking import crosscheck
    from tourproof.hybrid.describing import describe
    from tourproof.hybrid.extending import build_model, solve_model
    from tourproof.hybrid.result import Result
    from tourproof.hybrid.solving import solve
    from tourproof.hybrid.verifying import verify
    from tourproof.instances.generator import generate
    from tourproof.instances.instance import Instance
    from tourproof.instances.reading import read
    from tourproof.instances.writing import write
    from tourproof.library.fetching import fetch
    from tourproof.present.route_plots import plot
    from tourproof.present.saving import save
    from tourproof.studies.audit import audit
    from tourproof.studies.campaign import bench, read_campaign
    from tourproof.validate.checking import check
    from tourproof.validate.solutions import read_solution

__all__ = [
    "InputError",
    "Instance",
    "InternalError",
    "Result",
    "__version__",
    "audit",
    "bench",
    "build_model",
    "check",
    "crosscheck",
    "describe",
    "fetch",
    "generate",
    "plot",
    "read",
    "read_campaign",
    "read_solution",
    "save",
    "solve",
    "solve_model",
    "verify",
    "write",
]

_NAMES_BY_MODULE = {
    "errors": "InputError InternalError",
    "studies.audit": "audit",
    "studies.campaign": "bench read_campaign",
    "hybrid.crosschecking": "crosscheck",
    "hybrid.describing": "describe",
    "hybrid.extending": "build_model solve_model",
    "library.fetching": "fetch",
    "hybrid.result": "Result",
    "hybrid.solving": "solve",
    "hybrid.verifying": "verify",
    "instances.generator": "generate",
    "instances.instance": "Instance",
    "instances.reading": "read",
    "instances.writing": "write",
    "present.route_plots": "plot",
    "present.saving": "save",
    "validate.checking": "check",
    "validate.solutions": "read_solution",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
