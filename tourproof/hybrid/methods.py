"""The table of methods. Each has a module with `run` and `Settings`, imported when it is used."""

import dataclasses
import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.errors import InputError, InternalError, quoted
from tourproof.instances.features import Feature
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

TRAVEL, MAKESPAN, DURATION, WEIGHTED_WAIT, PRIZE = Objective
_TOURS = TRAVEL, MAKESPAN, DURATION, WEIGHTED_WAIT


class Kind(Enum):
    HEURISTIC = "heuristic"
    MODEL = "model"
    """Takes a warm start from a heuristic."""
    AUTO = "auto"


@dataclass(frozen=True)
class Method:
    name: str
    kind: Kind
    modules: Mapping[Objective, str]
    proves: bool = False
    features: frozenset[Feature] = frozenset({Feature.FORBIDDEN_ARCS})
    """What it supports. `Network` gives every method forbidden arcs."""
    is_random: bool = True
    """Whether more workers help, each with a seed of its own."""
    uses_ortools: bool = False
    shares_work: bool = False
    """Whether several runs on one incumbent, one to a core, split one proof between them."""
    module_for_rules: str | None = None
    """Whose `run` takes over under the rules of the day, with the same settings."""

    @property
    def certifies(self) -> bool:
        """Whether it is one of our own provers, whose bounds come with evidence."""
        return self.proves and self.kind is Kind.MODEL and not self.uses_ortools

    def supports(self, instance: Instance, objective: Objective) -> bool:
        return objective in self.modules and instance.features <= self.features

    def start(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int,
        incumbent: Incumbent,
        settings: Any = None,
    ) -> Steps:
        """The incumbent holds the start, if there is one, and receives what the method finds."""
        if not self.supports(instance, objective):
            raise InternalError(f"{self.name} was started on a problem that it does not support")
        module = importlib.import_module(self.modules[objective])
        # A name would let a method recognise a benchmark file.
        nameless = instance.replaced(name="")
        settings = settings or module.Settings()
        if instance.rules and self.module_for_rules:
            module = importlib.import_module(self.module_for_rules)
        yield from module.run(nameless, objective, budget, seed, incumbent, settings)

    def settings(self, objective: Objective, given: Mapping[str, object]) -> Any:
        """The method's settings record, with values that may be given as text."""
        record = importlib.import_module(self.modules[objective]).Settings
        fields = {field.name: field for field in dataclasses.fields(record)}
        values = {}
        for written, value in given.items():
            name = written.replace("-", "_")
            if name not in fields:
                choices = f"choose from {', '.join(fields)}" if fields else "it has none"
                raise InputError(f"{self.name} has no setting {quoted(written)}; {choices}")
            values[name] = _converted(fields[name], value)
        return record(**values)


def _converted(field: dataclasses.Field[Any], value: object) -> object:
    text = str(value).strip().lower()
    if field.type is bool:
        if text not in ("true", "false", "yes", "no", "on", "off", "1", "0"):
            raise InputError(f"{field.name} must be true or false, not {quoted(value)}")
        return text in ("true", "yes", "on", "1")
    least, most = field.metadata["range"]
    try:
        number = int(text) if field.type is int else float(text)
    except ValueError:
        number = float("nan")
    if not least <= number <= most:
        kind = "a whole number" if field.type is int else "a number"
        raise InputError(
            f"{field.name} must be {kind} from {least:g} to {most:g}, not {quoted(value)}"
        )
    return number


def _at(module: str, *objectives: Objective) -> dict[Objective, str]:
    return dict.fromkeys(objectives, f"tourproof.{module}")


_RUIN_RECREATE = _at("heuristics.ruin_recreate.tours", *_TOURS)
_RUIN_RECREATE |= _at("heuristics.ruin_recreate.prizes", PRIZE)
_ACS = _at("heuristics.acs.tours", TRAVEL, WEIGHTED_WAIT) | _at("heuristics.acs.prizes", PRIZE)
_LABELLING = _at("models.labelling", *_TOURS) | _at("models.pricing.one_route", PRIZE)
_ROUTING = _at("models.routing", TRAVEL, MAKESPAN, DURATION, PRIZE)
_WITH_FLEET = frozenset({Feature.FORBIDDEN_ARCS, Feature.FLEET})
_WITH_STOP_RULES = frozenset(
    {Feature.FORBIDDEN_ARCS, Feature.SEVERAL_WINDOWS, Feature.ORDER, Feature.FINISH_IN_WINDOW}
)
_SEARCH = Method(
    "search",
    Kind.HEURISTIC,
    _RUIN_RECREATE,
    features=frozenset(Feature),
    module_for_rules="tourproof.heuristics.ruin_recreate.days.runs",
)

METHODS = {
    method.name: method
    for method in (
        Method("auto", Kind.AUTO, _RUIN_RECREATE, proves=True, features=frozenset(Feature)),
        _SEARCH,
        dataclasses.replace(_SEARCH, name="ruin-recreate"),
        Method("gvns", Kind.HEURISTIC, _at("heuristics.gvns", TRAVEL, MAKESPAN)),
        Method("beam-aco", Kind.HEURISTIC, _at("heuristics.beam_aco", TRAVEL, MAKESPAN)),
        Method("sa-tabu", Kind.HEURISTIC, _at("heuristics.sa_tabu", TRAVEL)),
        Method("insertion", Kind.HEURISTIC, _at("heuristics.insertion", TRAVEL), is_random=False),
        Method("acs", Kind.HEURISTIC, _ACS, features=_WITH_FLEET),
        Method(
            "cpsat",
            Kind.MODEL,
            _at("models.cpsat", *Objective),
            proves=True,
            features=frozenset(Feature),
            uses_ortools=True,
        ),
        Method("routing", Kind.MODEL, _ROUTING, features=_WITH_FLEET, uses_ortools=True),
        Method(
            "branch-and-cut",
            Kind.MODEL,
            _at("models.cuts", TRAVEL, MAKESPAN, DURATION),
            proves=True,
            shares_work=True,
        ),
        Method(
            "branch-and-price",
            Kind.MODEL,
            _at("models.pricing", PRIZE),
            proves=True,
            features=_WITH_FLEET | {Feature.REQUIRED_STOPS},
            shares_work=True,
        ),
        Method("labelling", Kind.MODEL, _LABELLING, proves=True, features=_WITH_STOP_RULES),
    )
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"unknown method {quoted(name)}; choose from {', '.join(METHODS)}")
    return METHODS[name]


def method_for(name: str, instance: Instance, objective: Objective) -> Method:
    method = method_named(name)
    if not method.supports(instance, objective):
        problem = _what_it_lacks(method, instance, objective)
        others = ", ".join(it.name for it in METHODS.values() if it.supports(instance, objective))
        raise InputError(
            f"{name} does not support {problem}. These methods do: {others}. "
            f"{name} supports {', '.join(method.modules)}"
        )
    return method


def warm_start_for(name: str | None, instance: Instance, objective: Objective) -> Method | None:
    """The heuristic that feeds an exact method. `search` by default, and none for "none"."""
    if name == "none":
        return None
    heuristics = [it.name for it in METHODS.values() if it.kind is Kind.HEURISTIC]
    name = name or "search"
    if name not in heuristics:
        raise InputError(
            f"{quoted(name)} is no warm start; choose from {', '.join(heuristics)}, none"
        )
    if not METHODS[name].supports(instance, objective):
        able = ", ".join(it for it in heuristics if METHODS[it].supports(instance, objective))
        problem = _what_it_lacks(METHODS[name], instance, objective)
        raise InputError(f"{name} does not support {problem}. These warm starts do: {able}")
    return METHODS[name]


def _what_it_lacks(method: Method, instance: Instance, objective: Objective) -> str:
    lacking = " or ".join(sorted(instance.features - method.features))
    return f"{objective} with {lacking}" if objective in method.modules else str(objective)
