"""Splitting a branch: on whether a stop is served, or failing that on whether an arc is driven."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.giving_up import GiveUpError
from tourproof.models.pricing.master import NOISE, Change, Master
from tourproof.models.pricing.paths import Flags
from tourproof.models.pricing.problem import Problem
from tourproof.models.pricing.subset_rows import Floats
from tourproof.models.pricing.tree import Branch, Decision, Record

_STOPS_TO_PROBE, _ARCS_TO_PROBE = 6, 2
# In a probe, this share of a typical prize stands for what routes that are not at hand could do.
_PROBE_RADIUS = 0.25


def decide(
    problem: Problem, branch: Branch, master: Master, paths: IntArray, flows: Floats
) -> Generator[None, None, Decision]:
    """The candidate whose two parts lower the LP most, by their product."""
    candidates = _candidates(problem, branch, paths, flows)
    if len(candidates) == 1:
        return candidates[0]
    master.set_box(_PROBE_RADIUS * problem.typical, branch.required)
    heads = np.where(master.paths > 0, master.paths, problem.size - 1)
    tails, changes = np.roll(master.paths, 1, axis=1), []
    for decision in candidates:
        without, using = (
            np.asarray(_excluded(tails, heads, decision, it).any(axis=1)) for it in (False, True)
        )
        changes += [
            Change(without, (), decision * (len(decision) == 1)),
            Change(using, decision, ()),
        ]
    losses = np.maximum(np.nan_to_num((yield from master.probe(changes))), 1.0)
    return candidates[int(np.argmax(losses[::2] * losses[1::2]))]


def parts_of(problem: Problem, branch: Branch, decision: Decision) -> list[Branch]:
    parts = []
    for is_used in (False, True):
        arcs = branch.arcs.taken(~_excluded(branch.arcs.tail, branch.arcs.head, decision, is_used))
        parts.append(
            replace(
                branch,
                bound=max(branch.bound, problem.all_prizes(arcs)),
                arcs=arcs,
                required=_required(branch.required, decision, is_used),
                record=Record(),
                depth=branch.depth + 1,
            )
        )
    branch.record.split = decision, parts[0].record, parts[1].record
    return parts


def _excluded(tails: IntArray, heads: IntArray, decision: Decision, is_used: bool) -> Flags:
    leaves, enters = tails == decision[0], heads == decision[-1]
    if len(decision) == 1:
        return np.asarray((leaves | enters) & (not is_used))
    return np.asarray(leaves ^ enters if is_used else leaves & enters)


def _required(required: Flags, decision: Decision, is_used: bool) -> Flags:
    more = required.copy()
    more[list(decision)] |= is_used
    return more


def _candidates(problem: Problem, branch: Branch, paths: IntArray, flows: Floats) -> list[Decision]:
    size = problem.size
    arcs = np.roll(paths, 1, axis=1) * size + paths
    on_arcs = np.bincount(arcs.ravel(), np.repeat(flows, paths.shape[1]), size**2)
    on_arcs = on_arcs.reshape(size, size)
    on_stops = on_arcs.sum(axis=0)
    is_open = (np.bincount(branch.arcs.head, minlength=size) > 0) & ~branch.required
    is_open[-1] = False
    doubt = np.minimum(on_stops, 1 - on_stops) * is_open
    order = np.argsort(-doubt * (problem.prizes + problem.typical), kind="stable")
    found: list[Decision] = [(int(it),) for it in order[:_STOPS_TO_PROBE] if doubt[it] > 0.01]
    on_arcs[0], on_arcs[:, 0] = 0, 0
    doubt = np.minimum(on_arcs, 1 - on_arcs).ravel()
    for arc in np.argsort(-doubt, kind="stable")[: _ARCS_TO_PROBE + _STOPS_TO_PROBE - len(found)]:
        tail, head = divmod(int(arc), size)
        # An arc that is forced already would give a part that equals the branch.
        has_rivals = _excluded(branch.arcs.tail, branch.arcs.head, (tail, head), True).any()
        if doubt[arc] > NOISE and (has_rivals or not branch.required[[tail, head]].all()):
            found.append((tail, head))
    if not found and not is_open.any():
        raise GiveUpError("stalled")
    # Where floats cannot tell prizes apart, the LP seems whole, and only deciding every stop helps.
    return found or [(int(np.argmax(np.where(is_open, problem.prizes, -1))),)]
