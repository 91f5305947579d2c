"""The rules of the day that labelling keeps exactly: gaps between windows, and an order.

Finishing within a window only moves its closing. Under all three, earlier is still never worse.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tourproof.core.jit import inlined
from tourproof.instances.instance import Instance
from tourproof.instances.rules import Gap, Rules
from tourproof.instances.ticks import IntArray

NO_GAPS = np.zeros((0, 0, 2), np.int64)


class StopRules(NamedTuple):
    gaps: IntArray = NO_GAPS
    """`gaps[node, k]` is a closing and the next opening. Equal ones fill up the rows."""
    order: tuple[tuple[int, int], ...] = ()


NO_STOP_RULES = StopRules()


def with_start_windows(instance: Instance) -> Instance:
    """Its windows say when service may start, and of its rules only gaps and the order are left."""
    if not instance.rules:
        return instance
    opens, closes, gaps = instance.opens.copy(), instance.closes.copy(), list[Gap]()
    for stop in range(1, instance.size):
        # A stop that fits no window closes before any tour can reach it.
        windows = instance.start_windows(stop) or [(int(opens[stop]), int(opens[0]) - 1)]
        opens[stop], closes[stop] = windows[0][0], windows[-1][1]
        gaps += [Gap(stop, one[1], other[0]) for one, other in pairwise(windows)]
    rules = Rules(gaps=tuple(gaps), order=instance.rules.order)
    return instance.replaced(opens=opens, closes=closes, rules=rules)


def stop_rules_of(instance: Instance) -> StopRules:
    """For an instance from `with_start_windows`. The depot is split, as in the reduction."""
    by_stop = instance.rules.gaps_by_stop
    gaps = np.zeros((instance.size + 1, max(map(len, by_stop.values()), default=0), 2), np.int64)
    for stop, own in by_stop.items():
        gaps[stop, : len(own)] = [gap[1:] for gap in own]
    return StopRules(gaps, instance.rules.order)


def skip_gaps(gaps: IntArray, opens: IntArray, closes: IntArray) -> None:
    """Move each opening out of a gap to its end, and each closing to its start."""
    for shuts, reopens in gaps[: len(opens)].transpose(1, 2, 0):
        np.copyto(opens, reopens, where=(shuts < opens) & (opens < reopens))
        np.copyto(closes, shuts, where=(shuts < closes) & (closes < reopens))


@inlined
def first_start(gaps: IntArray, node: int, time: int) -> int:
    """The time itself, or the end of the gap that holds it."""
    for index in range(gaps.shape[1]):
        if gaps[node, index, 0] < time < gaps[node, index, 1]:
            return int(gaps[node, index, 1])
    return time
