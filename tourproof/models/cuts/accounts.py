"""What a certificate needs to know of each branch.

A checker must repeat every removal of arcs on which a later bound rests, and each takes a set of
multipliers. So where evidence is wanted, arcs go only at a few moments, when many can.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.bound import (
    Bound,
    Multipliers,
    bound_of,
    in_plain_form,
    of_regions,
    survivors,
)
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.programme import Programme
from tourproof.models.cuts.rows import Row

# Rounding may widen a gap that is still open by one part in so many.
_PARTS_OF_GAP = 50


class Step(NamedTuple):
    """Multipliers with few digits. The potentials are left out, since a checker can find them."""

    scale: int
    tolls: IntArray
    """For each stop, at most the least reduced cost into it."""
    rows: list[Row]
    weights: IntArray


class Duals(NamedTuple):
    """A round's multipliers, and the arcs that so many of the branch's steps had left."""

    problem: Problem
    alive: NDArray[np.bool_]
    multipliers: Multipliers
    steps_before: int

    def rounded(self, limit: int) -> tuple[Step, Bound] | None:
        """As coarse as the gap to the limit allows. None if no arc enters some stop."""
        problem, multipliers = self.problem, in_plain_form(self.multipliers)
        if (fine := bound_of(problem, self.alive, multipliers)) is None:
            return None
        beyond = fine.total - limit * fine.scale
        spare = beyond - 1 if beyond > 0 else -beyond // _PARTS_OF_GAP
        scale, _, rows, weights = multipliers
        is_timed = np.array([row.is_timed for row in rows], np.bool_)
        grain = min(_power_of_ten(spare // problem.graph.size), 10**15)
        while True:
            # A multiplier of times is multiplied by up to the whole day.
            grains = np.where(is_timed, _power_of_ten(grain // max(problem.horizon, 1)), grain)
            coarse = (weights + grains // 2) // grains * grains
            bound = bound_of(problem, self.alive, multipliers._replace(weights=coarse))
            assert bound is not None
            tolls = np.pad(bound.least[1:-1] // grain * grain, 1)
            tolls[-1] = bound.least[-1]
            total = bound.total - sum((bound.least - tolls).tolist())
            if total >= fine.total - spare:
                step = Step(scale, tolls[1:-1], rows, coarse)
                return step, bound._replace(total=total, least=tolls)
            grain //= 10


def _power_of_ten(most: int) -> int:
    return int(10 ** (len(str(max(most, 1))) - 1))


class Reason(NamedTuple):
    """Why no tour of a branch measures less than `bound`."""

    bound: int
    duals: Duals
    is_backward: bool | None
    """The direction of the exact pass that these duals guided, if they did not suffice alone."""


@dataclass(eq=False)
class Account:
    """It only gains, so at the end of a run it still supports each bound that was reported."""

    steps: list[Step] = field(default_factory=list)
    """Those that have removed arcs."""
    latest: Duals | None = None
    reason: Reason | None = None
    halves: list[tuple[Row, "Account"]] = field(default_factory=list)

    def note(self, programme: Programme, multipliers: Multipliers) -> None:
        self.latest = Duals(programme.problem, programme.alive, multipliers, len(self.steps))

    def note_guide(self, programme: Programme) -> None:
        """Exact passes use only some rows. Without the others, the step is a new one."""
        assert self.latest is not None
        guide = of_regions(self.latest.multipliers)
        if len(guide.rows) < len(self.latest.multipliers.rows):
            self.note(programme, guide)

    def explain(self, bound: int, is_backward: bool | None) -> None:
        assert self.latest is not None
        self.reason = Reason(bound, self.latest, is_backward)

    def remove_arcs(self, programme: Programme, limit: int, share: float) -> None:
        """By the latest multipliers, unless more than this share of the arcs would stay."""
        assert self.latest is not None
        problem, alive, multipliers, steps_before = self.latest
        if steps_before < len(self.steps) or not (bound := bound_of(problem, alive, multipliers)):
            return
        if survivors(problem, alive, bound, limit).sum() <= share * alive.sum():
            rounded = self.latest.rounded(limit)
            assert rounded is not None
            self.steps.append(rounded[0])
            programme.alive = survivors(problem, alive, rounded[1], limit)
