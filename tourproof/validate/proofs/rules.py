"""The rules of a working day: which a proof may ignore, and why.

Each rule only excludes or delays schedules, so a bound without it holds with it. That fails for
`weighted-wait`, where a delay may shorten a dearer wait: whatever prices waits must keep the gaps
between windows. No instance allows that objective with a break or a longest duration.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tourproof.instances.features import Feature
from tourproof.instances.instance import Instance
from tourproof.instances.rules import Gap
from tourproof.instances.ticks import NEVER, IntArray
from tourproof.validate.proofs.guard import RefusalError

# Any other feature might admit more solutions or lower their values.
_KNOWN = {
    *(Feature.FLEET, Feature.FORBIDDEN_ARCS),
    *(Feature.SEVERAL_WINDOWS, Feature.FINISH_IN_WINDOW, Feature.ORDER, Feature.REQUIRED_STOPS),
    *(Feature.BREAK, Feature.MAX_DURATION),
}


def with_start_windows(instance: Instance) -> Instance:
    """The same problem. A service that must finish by a closing starts that much before it."""
    if unknown := instance.features - _KNOWN:
        raise RefusalError(f"the checker does not support {' or '.join(sorted(unknown))}")
    if not (rules := instance.rules):
        return instance
    opens, closes, gaps = instance.opens.copy(), instance.closes.copy(), list[Gap]()
    for stop in range(1, instance.size):
        margin = int(instance.service[stop]) * rules.finish_in_window
        windows = [(a, b - margin * (b != NEVER)) for a, b in instance.windows_of(stop)]
        if windows := [(a, b) for a, b in windows if a <= b]:
            opens[stop], closes[stop] = windows[0][0], windows[-1][1]
            gaps += [Gap(stop, one[1], other[0]) for one, other in pairwise(windows)]
        else:
            closes[stop] = opens[stop] - 1
    kept = replace(rules, gaps=tuple(gaps), finish_in_window=False)
    return instance.replaced(opens=opens, closes=closes, rules=kept)


def last_opening(instance: Instance) -> int:
    """From then on no tour waits, if it takes no break."""
    return max([int(instance.opens.max()), *(gap.reopens for gap in instance.rules.gaps)])


def gaps_of(instance: Instance) -> IntArray:
    """`gaps[node, k]` holds two times between which the node is closed. The depot is split."""
    by_stop = instance.rules.gaps_by_stop
    gaps = np.zeros((instance.size + 1, max(map(len, by_stop.values()), default=0), 2), np.int64)
    for stop, own in by_stop.items():
        gaps[stop, : len(own)] = [(gap.closes, gap.reopens) for gap in own]
    return gaps


def mirrored_gaps(gaps: IntArray) -> IntArray:
    return np.ascontiguousarray(-gaps[..., ::-1])


def past_gaps(gaps: IntArray, times: IntArray) -> IntArray:
    """For each node its time, or the end of the gap that holds it."""
    for closes, reopens in gaps[: len(times)].transpose(1, 2, 0):
        times = np.where((closes < times) & (times < reopens), reopens, times)
    return times
