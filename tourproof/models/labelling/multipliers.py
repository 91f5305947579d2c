"""Tuning the multipliers, and the ng-sets, on the cheapest relaxed paths.

Floats only choose the multipliers. Each pass takes them as integers, so its bound is exact
whatever they are.
"""

from collections import Counter

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.graph import NgSets

_NEWEST_WEIGHT = 0.45
_PATIENCE = 5
_LONGEST_CYCLE = 12


class Ascent:
    """Polyak steps along a running average of the subgradients."""

    def __init__(self, start: IntArray, least: int, most: int) -> None:
        self._limits = least, most
        self.trial = self.best = np.clip(start, least, most)
        self.best_value: int | None = None
        self._point = self.trial.astype(float)
        self._direction = np.zeros(len(start))
        self._step_factor, self._failures, self._usual_length = 1.0, 0, np.inf

    def observe(self, value: int, visits: IntArray, target: int) -> None:
        """Take the bound and the visit counts that `trial` gave, and move it on."""
        if self.best_value is None or value > self.best_value:
            self.best, self.best_value, self._failures = self.trial, value, 0
            self._step_factor = min(self._step_factor * 1.05, 2.0)
        else:
            self._failures += 1
            if self._failures % _PATIENCE == 0:
                self._step_factor *= 0.7
        error = 1.0 - visits
        error[[0, -1]] = 0
        error[(self.trial == self._limits[1]) & (error > 0)] = 0
        # One path that circles a few stops many times must not swamp the average.
        length = max(float(np.linalg.norm(error)), 1.0)
        self._usual_length = min(1.1 * self._usual_length, length)
        self._direction += _NEWEST_WEIGHT * (error * self._usual_length / length - self._direction)
        gap = max(target - self.best_value, 1)
        self._move_to(
            self._point + self._step_factor * gap / self._usual_length**2 * self._direction
        )

    def retreat(self) -> None:
        """Go back from a trial that made the pass too large."""
        self._step_factor /= 2
        self._direction[:] = 0
        self._move_to(self.best.astype(float))

    def refresh(self) -> None:
        """Take longer steps again, after the relaxation has changed."""
        self._step_factor = max(self._step_factor, 0.2)

    def _move_to(self, point: np.ndarray) -> None:
        self._point = np.clip(point, *self._limits)
        self.trial = np.clip(np.rint(self._point).astype(np.int64), *self._limits)


class Cycles:
    """Counts the cycles of relaxed paths, to forbid those that recur."""

    def __init__(self, longest: int = _LONGEST_CYCLE) -> None:
        self._counts: Counter[tuple[int, ...]] = Counter()
        self._longest = longest

    def observe(self, path: list[int]) -> None:
        last_seen: dict[int, int] = {}
        for index, stop in enumerate(path):
            if stop in last_seen and index - last_seen[stop] <= self._longest:
                self._counts[stop, *sorted(path[last_seen[stop] + 1 : index])] += 1
            last_seen[stop] = index

    def forbid(self, ng_sets: NgSets, slots: int, least_count: int) -> bool:
        """Make each cycle's inner stops remember its end, where all have a slot for it."""
        before = ng_sets.sizes.sum()
        ranked = sorted(self._counts.items(), key=lambda item: len(item[0]) / item[1])
        for (stop, *inner), count in ranked:
            has_room = all(ng_sets.bit_of[it, stop] or ng_sets.sizes[it] < slots for it in inner)
            if count >= least_count and has_room:
                for node in inner:
                    ng_sets.add(node, stop)
        self._counts.clear()
        return bool(ng_sets.sizes.sum() > before)
