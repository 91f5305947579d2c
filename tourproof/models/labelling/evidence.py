"""What a certificate needs in order to repeat a proof by labelling. See docs/certificates.md.

The checker replays every round that removed arcs, on this core or another, with the same costs,
ng-sets and buckets. Its graph is then never larger than ours, so its passes are never weaker.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tourproof.instances.ticks import IntArray

_DIRECTIONS = "forward", "backward"


class Round(NamedTuple):
    unit: int
    scale: int
    multipliers: IntArray
    ng_stops: IntArray
    ng_sizes: IntArray
    """A copy. The sets only grow, so with it `ng_stops` needs none."""
    step: int
    phases: tuple[int, int]
    passes: tuple[bool, ...] = ()
    """Whether each relaxed pass runs backward."""
    exact: bool | None = None
    """The same for the exact pass, if one follows."""

    def hints(self) -> dict[str, Any]:
        memories = zip(self.ng_stops.tolist(), self.ng_sizes.tolist(), strict=True)
        hints = {
            "unit": self.unit,
            "scale": self.scale,
            "multipliers": self.multipliers.tolist(),
            "memories": [stops[:size] for stops, size in memories],
            "passes": [_DIRECTIONS[backward] for backward in self.passes],
        }
        if self.step > 1:
            hints |= {"step": self.step, "phases": list(self.phases)}
        return hints if self.exact is None else hints | {"exact": _DIRECTIONS[self.exact]}


def by_rounds(rounds: Sequence[Round] = ()) -> dict[str, Any]:
    """With no rounds, the reduction alone is the proof."""
    return {"kind": "labelling", "rounds": [it.hints() for it in rounds]}


def by_direct_pass(has_costs: bool) -> dict[str, Any]:
    return {"kind": "labelling", "rounds": [{"scale": int(has_costs), "exact": _DIRECTIONS[0]}]}
