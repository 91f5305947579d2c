"""Find, prove and check tours with time windows.

Each name is imported when it is first used, so that a check never loads a solver.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tourproof.version import __version__

if TYPE_CHECKING:
    from tourproof.errors import InputError, InternalError
    from tourproof.hybrid.crosschecking import Crosscheck, MethodRun, crosscheck
    from tourproof.hybrid.describing import Description, Reduced, describe
    from tourproof.hybrid.explaining import Explanation
    from tourproof.hybrid.extending import build_model, solve_model
    from tourproof.hybrid.proof_checking import check_proof
    from tourproof.hybrid.result import Certificate, Confirmation, Result
    from tourproof.hybrid.solving import solve
    from tourproof.hybrid.verifying import Verification, verify
    from tourproof.instances.generator import generate
    from tourproof.instances.instance import Instance
    from tourproof.instances.objective import Objective
    from tourproof.instances.reading import read
    from tourproof.instances.writing import Losses, write
    from tourproof.library.catalogue import Record
    from tourproof.library.fetching import fetch
    from tourproof.models.cpsat.model import TourModel
    from tourproof.present.route_plots import plot
    from tourproof.present.saving import save
    from tourproof.studies.audit import Audit, audit
    from tourproof.studies.audit.causes import Cause
    from tourproof.studies.audit.judging import Finding
    from tourproof.studies.campaign import Campaign, bench, read_campaign
    from tourproof.studies.campaign.runs import RunRecord
    from tourproof.studies.campaign.summary import SummaryRow
    from tourproof.studies.compiling import Compilation, compile
    from tourproof.validate.checking import check
    from tourproof.validate.proofs import ProofCheck
    from tourproof.validate.report import Break, Report, Violation, Visit
    from tourproof.validate.solutions import Solution, read_solution

__all__ = [
    "Audit",
    "Break",
    "Campaign",
    "Cause",
    "Certificate",
    "Compilation",
    "Confirmation",
    "Crosscheck",
    "Description",
    "Explanation",
    "Finding",
    "InputError",
    "Instance",
    "InternalError",
    "Losses",
    "MethodRun",
    "Objective",
    "ProofCheck",
    "Record",
    "Reduced",
    "Report",
    "Result",
    "RunRecord",
    "Solution",
    "SummaryRow",
    "TourModel",
    "Verification",
    "Violation",
    "Visit",
    "__version__",
    "audit",
    "bench",
    "build_model",
    "check",
    "check_proof",
    "compile",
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
    "hybrid.crosschecking": "Crosscheck MethodRun crosscheck",
    "hybrid.describing": "Description Reduced describe",
    "hybrid.explaining": "Explanation",
    "hybrid.extending": "build_model solve_model",
    "hybrid.proof_checking": "check_proof",
    "hybrid.result": "Certificate Confirmation Result",
    "hybrid.solving": "solve",
    "hybrid.verifying": "Verification verify",
    "instances.generator": "generate",
    "instances.instance": "Instance",
    "instances.objective": "Objective",
    "instances.reading": "read",
    "instances.writing": "Losses write",
    "library.catalogue": "Record",
    "library.fetching": "fetch",
    "models.cpsat.model": "TourModel",
    "present.route_plots": "plot",
    "present.saving": "save",
    "studies.audit": "Audit audit",
    "studies.audit.causes": "Cause",
    "studies.audit.judging": "Finding",
    "studies.campaign": "Campaign bench read_campaign",
    "studies.campaign.runs": "RunRecord",
    "studies.campaign.summary": "SummaryRow",
    "studies.compiling": "Compilation compile",
    "validate.checking": "check",
    "validate.proofs": "ProofCheck",
    "validate.report": "Break Report Violation Visit",
    "validate.solutions": "Solution read_solution",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
