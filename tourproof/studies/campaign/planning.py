"""From a campaign's lists to its runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import Any

from tourproof.errors import InputError
from tourproof.hybrid.limits import ENDLESS_SECONDS, Limits
from tourproof.hybrid.methods import METHODS, Kind, method_named
from tourproof.instances.objective import Objective
from tourproof.studies.campaign.references import References, threshold
from tourproof.studies.campaign.runs import Request


@dataclass(frozen=True)
class Grid:
    """The lists whose combinations are a campaign's runs.

    With no objectives or fleets, each instance has its own. `options` are those beside the limits.
    """

    objectives: Sequence[Objective]
    fleets: Sequence[int]
    methods: Sequence[str]
    seeds: Sequence[int]
    limits: Limits
    options: Mapping[str, Any]
    references: References
    stops_at_reference: bool
    needs_reference: bool

    def __post_init__(self) -> None:
        for method in map(method_named, self.methods):
            if self.objectives and not set(self.objectives) & set(method.modules):
                able = [it.name for it in METHODS.values() if self.objectives[0] in it.modules]
                raise InputError(
                    f"{method.name} does not support {self.objectives[0]}. "
                    f"These methods do: {', '.join(able)}"
                )
            # Settings that no run could take are a mistake in the command, not a failed run.
            tuned = method if method.kind is Kind.HEURISTIC else method_named(self._feeder())
            for objective in set(self.objectives) & set(tuned.modules):
                if self.options.get("settings"):
                    tuned.settings(objective, self.options["settings"])

    def _feeder(self) -> str:
        name = self.options.get("warm_start")
        return "search" if name in (None, "none") else str(name)

    def _stored_options(self) -> dict[str, Any]:
        """A run's key is a digest of these, so their names and forms stay as they are."""
        seconds = self.limits.seconds
        options = {
            "time_limit": None if seconds is None else min(seconds, ENDLESS_SECONDS),
            "iterations": self.limits.iterations,
            "workers": self.limits.workers,
            **self.options,
        }
        return {name: value for name, value in options.items() if value is not None}

    def requests(
        self, file: Path, default: Objective, tour_length: Decimal | None = None, fleet: int = 1
    ) -> Iterator[tuple[Request, Decimal | None]]:
        """Each with its reference. `tour_length` is that of the tour that comes with the file."""
        name = f"{file.absolute().parent.name}/{file.name}"
        for objective, method in product(self.objectives or [default], self.methods):
            if self.objectives and objective not in METHODS[method].modules:
                continue
            for vehicles in (self.fleets or [fleet]) if objective is Objective.PRIZE else [1]:
                listed = self.references.find(file, objective, vehicles)
                is_as_stored = objective is Objective.TRAVEL and self.options["depart"] is None
                reference = listed.value if listed else tour_length if is_as_stored else None
                if self.needs_reference and reference is None:
                    continue
                options = self._stored_options()
                if METHODS[method].kind is Kind.HEURISTIC:
                    options.pop("warm_start", None)
                if not METHODS[method].proves:
                    options.pop("certify", None)
                if self.stops_at_reference and reference is not None:
                    options["target"] = str(threshold(reference, objective))
                for seed in self.seeds:
                    yield Request(name, objective.value, vehicles, method, seed, options), reference
