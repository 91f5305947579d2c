"""What a VROOM solution repeats from its problem, and an instance has no other use for."""

from typing import Any, NamedTuple

from tourproof.instances.arguments import Label
from tourproof.instances.ticks import IntArray

START, END = "start", "end"
"""The labels of the vehicle's own places. A job's label is its id."""


class VroomSource(NamedTuple):
    vehicle: dict[str, Any]
    """The keys that a route repeats."""
    places: dict[Label, dict[str, Any]]
    """The keys that a step repeats, by label. The start or the end may be absent."""
    break_: dict[str, Any]
    priorities: dict[Label, int]
    distances: IntArray | None
    """By location index."""
    cost_factor: int
    """The value of `travel` is this many times VROOM's cost, which may be no decimal number."""
    has_job_costs: bool = False
    """Whether the arcs that leave a job hold the cost of its service."""
