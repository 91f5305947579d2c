"""The parameters of ruin and recreate. None has a unit, so none depends on the instance's."""

from dataclasses import dataclass

from tourproof.core.settings import above, between


@dataclass(frozen=True)
class RunSettings:
    """What every objective has, with the defaults for tours."""

    first_length: float = above(0, default=20.0)
    """Steps for each stop in the first run."""
    growth: float = between(1, 100, default=1.15)
    """How much longer each run is than the one before."""
    temperature: float = above(0, default=0.14)
    """The typical first temperature of a run, in the instance's cost unit or in mean prizes."""
    spread: float = between(1, 1000, default=4.0)
    """A run's first temperature, and its price, is up to this many times higher or lower."""
    cooling: float = between(1, 10**6, default=6.0)
    """How many times colder a run ends than it starts."""
    most_strings: int = between(1, 1000, default=3)
    longest_string: int = between(1, 5000, default=8)
    blink_rate: float = between(0, 0.5, default=0.01)
    """The chance of passing over a place that would be the best so far."""


@dataclass(frozen=True)
class TourSettings(RunSettings):
    split_rate: float = between(0, 1, default=0.1)
    """The chance that a string spares some stops in its middle."""
    exchanges: int = between(0, 1000, default=5)
    """How many segment moves to try after each step."""
    population: int = between(0, 600, default=10)
    """How many tours are crossed at first, where windows are loose. Below 2, none are."""
