"""The terminal's account of a day that has no solution."""

from typing import TYPE_CHECKING

from tourproof.instances.features import Feature
from tourproof.instances.instance import Instance
from tourproof.instances.variants import least_route
from tourproof.present.rules import hours_of, rules_in_words
from tourproof.present.text import aligned, named, printable, span

if TYPE_CHECKING:
    from tourproof.hybrid.explaining import Explanation

_NAMES = {
    Feature.SEVERAL_WINDOWS: "the gaps between a stop's several windows",
    Feature.ORDER: "the order among stops (after)",
    Feature.REQUIRED_STOPS: "the stops that are required",
    Feature.FINISH_IN_WINDOW: "that each service must finish in its window (--finish-in-window)",
    Feature.BREAK: "{} (--break)",
    Feature.MAX_DURATION: "the longest duration, {} (--max-duration)",
}


def explanation_lines(instance: Instance, explanation: "Explanation") -> list[str]:
    lines = _cycle(instance, explanation) if explanation.cycle else _conflict(instance, explanation)
    words = rules_in_words(instance)
    for rule in map(Feature, explanation.rules):
        lines.append(f"At fault: {_NAMES[rule].format(words[rule])}.")
    served = f"The best route found serves {len(explanation.route)} of {instance.size - 1} stops:"
    facts = [
        ("route", named(instance, explanation.route)),
        ("left out", named(instance, explanation.left_out)),
    ]
    return [*lines, "", served, *aligned(facts, left=(0, 1))]


def _cycle(instance: Instance, explanation: "Explanation") -> list[str]:
    names = [printable(instance.labels[stop]) for stop in explanation.cycle]
    pairs = zip(names, names[1:] + names[:1], strict=True)
    return [
        f"These {len(names)} stops form a cycle, so none of them can come first:",
        *(f"  {later} must come after {earlier}" for earlier, later in pairs),
    ]


def _conflict(instance: Instance, explanation: "Explanation") -> list[str]:
    conflict = sorted(explanation.conflict, key=lambda stop: instance.opens[stop])
    available = f"  The vehicle is available {hours_of(instance, 0)}."
    if len(conflict) == 1:
        lines = ["This stop cannot be served, even alone:"]
    elif conflict:
        fewer = ", though any one fewer could be" * explanation.minimal
        lines = [f"These {len(conflict)} stops cannot all be served, in any order{fewer}:"]
    elif instance.end is not None and least_route(instance) is None:
        lines = [f"No route reaches the end, {printable(instance.end)}, in time.", available]
    else:
        lines = [
            "No set of stops was found that conflicts even on the shortest paths between them."
        ]
    lines += [f"  {_demands(instance, stop, conflict)}" for stop in conflict]
    lines += [available] * bool(conflict)
    if instance.forbidden is not None:
        count = int(instance.forbidden.sum())
        lines.append(f"  {count} {'arc is' if count == 1 else 'arcs are'} forbidden.")
    return lines


def _demands(instance: Instance, stop: int, conflict: list[int]) -> str:
    verb = "start and finish" if instance.rules.finish_in_window else "start"
    text = f"{instance.labels[stop]} must {verb} {hours_of(instance, stop)}"
    if earlier := [a for a, b in instance.rules.order if b == stop and a in conflict]:
        text += f", after {named(instance, earlier)}"
    if service := instance.to_units(instance.service[stop]):
        text += f", and takes {span(instance, service)}"
    return printable(text)
