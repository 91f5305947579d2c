"""The file: which problem, what is claimed about it, and the proof."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, cast

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, to_json, write_text
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import in_units, parse_decimal
from tourproof.validate.proofs.guard import Guard, RefusalError
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.statement import NO_LIMIT

CERTIFICATE_FORMAT_VERSION = 1
LARGEST_CERTIFICATE = 64 << 20
# As Python objects, the worst JSON takes this many times its length.
_BYTES_PER_CHARACTER = 40


class Certificate(NamedTuple):
    fingerprint: object
    objective: Objective
    vehicles: int
    departure: Decimal | None
    bound: Decimal | None
    routes: list[list[int]]
    proof: Hint


def certificate_of(
    instance: Instance,
    objective: Objective,
    bound: int | None,
    routes: Sequence[Sequence[int]] | None,
    proof: Mapping[str, Any],
) -> dict[str, Any]:
    """`bound` is in ticks, and a prize counts negatively. None or 2^62 claims infeasibility."""
    scale, departure = instance.value_scale(objective), instance.departure
    ticks = None if bound is None or bound > NO_LIMIT else objective.sign * bound
    return {
        "format_version": CERTIFICATE_FORMAT_VERSION,
        "fingerprint": instance.fingerprint,
        "objective": str(objective),
        "vehicles": instance.vehicles,
        "departure": None if departure is None else instance.to_units(departure),
        "bound": None if ticks is None else in_units(ticks, scale),
        "routes": [[int(stop) for stop in route] for route in routes or ()],
        "proof": proof,
    }


def write_certificate(path: FilePath, certificate: Mapping[str, Any]) -> None:
    """A line for each field. Only the proof is long, and it holds no decimals."""
    lines = (
        f"{json.dumps(key)}: "
        + (json.dumps(value, separators=(",", ":")) if key == "proof" else to_json(value))
        for key, value in certificate.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_certificate(source: FilePath | Mapping[str, Any], guard: Guard) -> Certificate:
    path = None if isinstance(source, Mapping) else source
    top = Hint(source if path is None else _parsed(path, guard), "certificate")
    try:
        if isinstance(top.value, Mapping) and "proof" not in top.value:
            raise top.refusal('it has no "proof"; solve writes one with --certificate')
        if top.field("format_version").integer(1, NO_LIMIT) > CERTIFICATE_FORMAT_VERSION:
            raise top.field("format_version").refusal("this version needs a newer tourproof")
        return Certificate(
            fingerprint=top.field("fingerprint").value,
            objective=Objective(top.field("objective").one_of(*Objective)),
            vehicles=top.field("vehicles").integer(1, NO_LIMIT),
            departure=_decimal(top.field("departure")),
            bound=_decimal(top.field("bound")),
            routes=[it.integers(-NO_LIMIT, NO_LIMIT).tolist() for it in _routes(top, guard)],
            proof=Hint(top.field("proof").value, "proof"),
        )
    except RefusalError as fault:
        raise InputError(str(fault), path) from None


def limit_of(bound: Decimal | None, objective: Objective, scale: int) -> int:
    """The greatest value in ticks that would beat the bound."""
    if bound is None:
        return NO_LIMIT
    ticks = Fraction(bound) * scale
    # Seconds are written as minutes with six decimals, which stand for the nearest second.
    if in_units(round(ticks), scale) == bound:
        ticks = Fraction(round(ticks))
    return max(-NO_LIMIT, min(math.ceil(objective.sign * ticks) - 1, NO_LIMIT))


def _parsed(path: FilePath, guard: Guard) -> object:
    try:
        with Path(path).open("rb") as file:
            content = file.read(LARGEST_CERTIFICATE + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None
    if len(content) > LARGEST_CERTIFICATE:
        raise InputError(f"a certificate may hold at most {LARGEST_CERTIFICATE >> 20} MB", path)
    guard.allow(_BYTES_PER_CHARACTER * len(content))

    def without_duplicates(pairs: list[tuple[str, object]]) -> dict[str, object]:
        """Two readers might otherwise see two different claims."""
        guard.allow()
        fields: dict[str, object] = {}
        for key, value in pairs:
            if key in fields:
                raise InputError(f"the key {quoted(key)} appears twice", path)
            fields[key] = value
        return fields

    try:
        return json.loads(content, parse_float=Decimal, object_pairs_hook=without_duplicates)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", path, error.lineno) from None
    except UnicodeError:
        raise InputError("this is not text in UTF-8", path) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("the JSON is nested too deeply, or has too long a number", path) from None


def _routes(top: Hint, guard: Guard) -> Iterator[Hint]:
    for route in top.field("routes").each():
        guard.allow()
        yield route


def _decimal(hint: Hint) -> Decimal | None:
    if hint.value is None:
        return None
    try:
        if type(hint.value) in (int, float, Decimal):
            return parse_decimal(cast(Decimal, hint.value))
    except ValueError:
        pass
    raise hint.refusal("expected a finite number of at most 200 digits, or null")
