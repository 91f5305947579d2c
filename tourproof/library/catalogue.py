"""What is known about the classic instances, found by the fingerprint of an instance's data."""

import json
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from tourproof.errors import InternalError
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import in_units
from tourproof.validate.replay import value_and_cost

CATALOGUE = Path(__file__).parent / "data" / "catalogue.jsonl"
CATALOGUE_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Record:
    """What the catalogue knows of one instance, under one objective and fleet.

    Attributes:
        names: The files that hold the instance, as set/file.
        published: The best value in the literature.
        source: Where that value is published.
        value: The value of `routes`, replayed just now.
        routes: The best routes that tourproof has found.
        bound: The best bound, as recorded and not proved again.
        proved_by: The method that proved it.
        certified: Whether the package holds a certificate of that bound.
    """

    names: list[str]
    published: Decimal | None
    source: str | None
    value: Decimal | None
    routes: list[list[int]]
    bound: Decimal | None
    proved_by: str | None
    certified: bool = False

    def __str__(self) -> str:
        numbers = {"published": self.published, "value": self.value, "bound": self.bound}
        known = (f"{name} {it:f}" for name, it in numbers.items() if it is not None)
        return ", ".join([self.names[0], *known])

    def __repr__(self) -> str:
        return f"<Record {self}>"


@cache
def entries() -> dict[str, dict[str, Any]]:
    """By fingerprint: the instance's names as set/file, and its cases."""
    header, *lines = CATALOGUE.read_text(encoding="utf-8").splitlines()
    assert json.loads(header)["format_version"] == CATALOGUE_FORMAT_VERSION
    return {entry["fingerprint"]: entry for entry in map(json.loads, lines)}


def recorded(instance: Instance, objective: Objective) -> Record | None:
    entry = entries().get(instance.fingerprint, {"cases": []})
    wanted = objective.value, instance.vehicles
    case = next((it for it in entry["cases"] if (it["objective"], it["vehicles"]) == wanted), None)
    if case is None:
        return None
    routes = [list(map(int, route.split())) for route in case["routes"] or []]
    value = None
    if case["routes"] is not None:
        judged = value_and_cost(instance, objective, routes)
        if judged is None:
            raise InternalError(f"the catalogue's routes for {entry['names'][0]} are not valid")
        value = in_units(judged[0], instance.value_scale(objective))
    published, bound = (
        None if case[key] is None else Decimal(case[key]) for key in ("published", "bound")
    )
    proof = bound, case["proved_by"], case.get("certified", False)
    return Record(entry["names"], published, case["source"], value, routes, *proof)
