"""The parameters of the search for `prize`. None has a unit."""

from dataclasses import dataclass

from tourproof.core.settings import above, between
from tourproof.heuristics.ruin_recreate.settings import RunSettings


@dataclass(frozen=True)
class PrizeSettings(RunSettings):
    """`first_length` and `growth` are those of the epochs, which share their steps among runs."""

    growth: float = between(1, 100, default=3.0)
    temperature: float = above(0, default=0.55)
    spread: float = between(1, 1000, default=1.4)
    cooling: float = between(1, 10**6, default=8.0)
    most_strings: int = between(1, 1000, default=3)
    longest_string: int = between(1, 5000, default=8)
    price: float = above(0, default=0.05)
    """The price of travel time, as a share of what the best routes earn in that time."""
    feasible_share: float = between(0.001, 0.999, default=0.15)
    """The penalty for time warp adapts to keep this share of the steps feasible."""
    most_outsiders: int = between(0, 5000, default=3)
    """How many stops near the removed ones to draw, and to try if they are unserved."""
    tail_swap_rate: float = between(0, 1, default=0.2)
    """The chance that two ruined routes exchange what follows their gaps."""
    most_members: int = between(1, 1000, default=80)
    """The largest population. Below 4, an epoch is a single run."""
    child_length: float = above(0, default=10.0)
    """The steps that anneal a child, for each stop that the best routes serve."""
    reheat: float = between(0.001, 1, default=0.36)
    """A child's first temperature, as a share of `temperature`."""
    crossing_rate: float = between(0, 1, default=0.9)
    """The chance that a child has a second parent."""
    spacing: float = between(0, 10, default=0.9)
    """The least distance between members as an epoch begins, as a share of the mean distance."""
    packing: bool = True
    """Whether to combine the routes that runs have met by set packing."""
