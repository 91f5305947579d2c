"""What a proof must show."""

import importlib
from typing import NamedTuple

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.hints import Hint

# An instance's values lie within 2^60 ticks of zero, so with this limit every solution counts.
NO_LIMIT = 1 << 61

# For each kind of proof, the module and the function that checks it, imported when it is needed.
KINDS = {
    "simple": ("simple", "check_simple"),
    "conflict": ("labelling", "check_conflict"),
    "labelling": ("labelling", "check_labelling"),
    "fleet": ("fleets", "check_fleet"),
    "departures": ("departures", "check_departures"),
    "cuts": ("cuts", "check_cuts"),
    "one-tree": ("cut_one_tree", "check_one_tree"),
}


class Statement(NamedTuple):
    """No solution has a value of `limit` ticks or less. A prize counts negatively."""

    instance: Instance
    objective: Objective
    limit: int
    guard: Guard
    departures: tuple[int, int] | None = None
    """If given, it speaks only of tours that leave from the first time to the second."""


def establish(statement: Statement, proof: Hint) -> None:
    """Returns only if the statement is true."""
    statement.guard.allow()
    module, function = KINDS[proof.field("kind").one_of(*KINDS)]
    getattr(importlib.import_module(f"{__package__}.{module}"), function)(statement, proof)
