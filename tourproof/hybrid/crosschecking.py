"""Running every applicable method on one instance, and looking for contradictions."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from decimal import Decimal

from tourproof.core.contradiction import NO_TOUR, contradiction
from tourproof.errors import InternalError
from tourproof.hybrid.limits import seconds_of
from tourproof.hybrid.methods import METHODS, Kind
from tourproof.hybrid.result import gap_between, value_and_bound
from tourproof.hybrid.solving import solve
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import Number

_SAME_AS_OTHERS = ("auto", "search")


@dataclass(frozen=True)
class MethodRun:
    """One method's part in a crosscheck.

    Attributes:
        method: Its name.
        status: As in a `Result`, or "error" for a faulty method.
        value: The value of its best routes.
        bound: The bound that it proved.
        gap: From its value to the best bound of any method, as a share of the value.
        seconds: How long it ran.
        seconds_to_best: When it first reached its value.
    """

    method: str
    status: str
    value: Decimal | None = None
    bound: Decimal | None = None
    gap: float | None = None
    seconds: float = 0.0
    seconds_to_best: float | None = None

    def __str__(self) -> str:
        return f"{self.method}: {self.status}{value_and_bound(self.value, self.bound)}"

    def __repr__(self) -> str:
        return f"<MethodRun {self}>"


@dataclass(frozen=True)
class Crosscheck:
    """What every applicable method says of one instance.

    Attributes:
        consistent: Whether there are no `problems`.
        objective: The objective's name.
        methods: Each method's run.
        problems: A sentence for each tour that beats a bound, or fails the validator.
        interrupted: Whether Ctrl-C ended it before all methods had run.
    """

    consistent: bool
    objective: str
    methods: list[MethodRun]
    problems: list[str]
    interrupted: bool = False

    def as_dict(self) -> dict[str, object]:
        """The keys of `--json`."""
        return asdict(self)

    def __str__(self) -> str:
        return "\n".join([self._headline(), *map(str, self.methods), *self.problems])

    def __repr__(self) -> str:
        return f"<Crosscheck {self._headline()}>"

    def _headline(self) -> str:
        state = "consistent" if self.consistent else "INCONSISTENT"
        return f"{state}: {self.objective} by {len(self.methods)} methods"


def crosscheck(
    instance: Instance,
    objective: str | None = None,
    *,
    time_limit: float = 30.0,
    seed: int = 0,
    workers: int | None = None,
    vehicles: int | None = None,
    memory_limit: float | str | None = None,
    depart: Number | None = None,
    progress: Callable[[str], None] | None = None,
) -> Crosscheck:
    """Run each method on its own, with an equal share of the time that is left.

    Other arguments are as for `solve`.

    Args:
        time_limit: Seconds for all methods together.
        progress: Called with each method's name as it starts.
    """
    instance = instance.with_vehicles(vehicles).departing_at(depart)
    goal, seconds_left = instance.objective(objective), seconds_of(time_limit)
    methods = [it for it in METHODS.values() if it.supports(instance, goal)]
    # Provers go last, since they gain most from the time that others leave.
    methods = sorted(
        (it for it in methods if it.name not in _SAME_AS_OTHERS), key=lambda it: it.proves
    )
    runs, problems, interrupted = [], [], False
    for index, method in enumerate(methods):
        if progress is not None:
            progress(method.name)
        try:
            result = solve(
                instance,
                goal,
                method=method.name,
                time_limit=max(seconds_left, 0) / (len(methods) - index),
                seed=seed,
                workers=workers,
                warm_start="none" if method.kind is Kind.MODEL and not method.proves else None,
                memory_limit=memory_limit,
                explain=False,
            )
        except InternalError as error:
            runs.append(MethodRun(method.name, "error"))
            problems.append(str(error))
            continue
        seconds_left -= result.seconds
        times = result.seconds, result.seconds_to_best
        runs.append(MethodRun(method.name, result.status, result.value, result.bound, None, *times))
        if interrupted := result.stop_reason == "interrupted":
            break
    problems += _contradictions(runs, goal)
    bounds = [goal.sign * run.bound for run in runs if run.bound is not None]
    best_bound = goal.sign * max(bounds) if bounds else None
    runs = [replace(run, gap=gap_between(run.value, best_bound)) for run in runs]
    return Crosscheck(not problems, goal.value, runs, problems, interrupted)


def _contradictions(runs: list[MethodRun], goal: Objective) -> list[str]:
    """Two proofs that disagree show up here too: the better one's tour beats the other's bound."""
    faults = (
        contradiction(
            goal,
            prover.method,
            NO_TOUR if prover.status == "infeasible" else prover.bound,
            finder.method,
            finder.value,
        )
        for prover in runs
        for finder in runs
    )
    return list(filter(None, faults))
