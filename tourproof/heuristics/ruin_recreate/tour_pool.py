"""Tours that are kept apart from each other, and their order crossover."""

import numpy as np

from tourproof.instances.ticks import IntArray

# A tour competes with a member from which it differs in less than this share of its arcs.
_NICHE = 0.15
_KEPT_SHARE = 0.15, 0.6


class TourPool:
    def __init__(self, capacity: int, size: int) -> None:
        self.paths: list[IntArray] = []
        self.values: list[int] = []
        self._successors = np.zeros((capacity, size), np.int64)

    def add(self, path: IntArray, value: int) -> bool:
        """In a full pool it may replace its like, or else the worst. True for a new best."""
        successors = np.empty(len(path) - 1, np.int64)
        successors[path[:-1]] = path[1:]
        is_best, place = not self.values or value < min(self.values), len(self.paths)
        if place == len(self._successors):
            differences = (self._successors != successors).sum(axis=1)
            has_like = differences.min() <= _NICHE * len(successors)
            place = int(differences.argmin() if has_like else np.argmax(self.values))
            if value >= self.values[place]:
                return False
        self.paths[place : place + 1], self.values[place : place + 1] = [path], [value]
        self._successors[place] = successors
        return is_best

    def child(self, random: np.random.Generator) -> IntArray:
        """A stretch of one member stays at its place in the day, and another orders the rest."""
        first, second = (self.paths[it][1:-1] for it in random.permutation(len(self.paths))[:2])
        length = int(random.uniform(*_KEPT_SHARE) * len(first))
        middle = int(random.integers(len(first)))
        start = max(0, middle - length // 2)
        kept = first[start : middle + length // 2 + 1]
        is_kept = np.zeros(len(first) + 1, np.bool_)
        is_kept[kept] = True
        rest = second[~is_kept[second]]
        return np.concatenate([[0], rest[:start], kept, rest[start:], [0]])
