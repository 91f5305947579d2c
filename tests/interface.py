"""The public interface as a set of facts, one a line.

To record a release: `python tests/interface.py > tests/samples/interface-COMMIT.txt`.
"""

import inspect
import json
import tempfile
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

import tourproof as tp
from tourproof.cli.app import app

EXAMPLE = "example:small10"


def parameters(name, function):
    for position, it in enumerate(inspect.signature(function).parameters.values()):
        if it.kind in (it.POSITIONAL_ONLY, it.POSITIONAL_OR_KEYWORD):
            yield f"position {name} {position} {it.name}"
        yield f"parameter {name} {it.name}"
        if it.default is not it.empty:
            yield f"default {name} {it.name} {it.default!r}"
        elif it.kind not in (it.VAR_KEYWORD, it.VAR_POSITIONAL):
            yield f"required {name} {it.name}"


def attributes(path, value, depth=0):
    """Down through lists and the package's own records."""
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        for item in value[:3]:
            yield from attributes(f"{path}[]", item, depth)
    elif type(value).__module__.startswith("tourproof") and not isinstance(value, str):
        inherited = dir(tuple) if isinstance(value, tuple) else dir(Exception)
        for name in (it for it in dir(value) if it[0] != "_" and it not in inherited):
            member = getattr(value, name) if name != "key" else None  # it hashes JSON
            yield f"attribute {path}.{name}"
            if inspect.ismethod(member):
                yield from parameters(f"{path}.{name}", member)
            elif depth < 2:
                yield from attributes(f"{path}.{name}", member, depth + 1)


def keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from keys(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"key {path}.{key}"
            yield from keys(f"{path}.{key}", item)


def flags():
    root = get_command(app)
    for name, command in {"tourproof": root, **root.commands}.items():
        arguments = [it for it in command.params if it.param_type_name == "argument"]
        yield from (f"argument {name} {index}" for index in range(len(arguments)))
        for it in command.params:
            if it not in arguments:
                kind = "switch" if it.is_flag else "option"
                yield from (f"{kind} {name} {flag}" for flag in it.opts + it.secondary_opts)


def facts(folder):
    instance, impossible = tp.read(EXAMPLE), tp.Instance([[0, 5], [5, 0]], [(0, 99), (0, 1)])
    file, late, claims = folder / "day.txt", folder / "late.txt", folder / "claims.csv"
    solution, results = folder / "day.json", folder / "runs.db"
    result, model = tp.solve(instance, confirm=True), tp.build_model(instance)
    tp.write(impossible, late)
    tp.save(result, solution, instance=instance)
    claims.write_text("instance,value\nday,1\n")
    returned = {
        "read": instance,
        "write": tp.write(instance, file),
        "generate": tp.generate(3),
        "solve": [result, tp.solve(impossible)],
        "check": tp.check(instance, [[1, 1]]),
        "verify": tp.verify(instance, 1),
        "describe": tp.describe(instance),
        "crosscheck": tp.crosscheck(instance, "duration", time_limit=1),
        "build_model": model,
        "solve_model": tp.solve_model(model),
        "read_solution": tp.read_solution(solution, instance),
        "audit": tp.audit(claims, folder, workers=1),
        "bench": tp.bench(file, results, workers=1),
        "read_campaign": tp.read_campaign(results),
        "InputError": tp.InputError("cause"),
    }
    returned["summary"] = returned["bench"].summary()
    for name, value in returned.items():
        yield from attributes(name, value)
    for name in tp.__all__:
        yield f"name {name}"
        member = getattr(tp, name)
        if inspect.isfunction(member) or name in ("Instance", "InputError", "Result"):
            yield from parameters(name, member)
    (folder / "repeated.txt").write_text("1 1\n")
    for arguments in (
        ["solve", file, "--confirm"],
        ["solve", late],
        ["check", file, folder / "repeated.txt"],
        ["verify", file, "--claimed", "1"],
        ["audit", claims, "--instances", folder, "--workers", "1"],
        ["crosscheck", file, "--objective", "duration", "--time-limit", "1"],
        ["bench", file, "--results", results, "--workers", "1"],
        ["info", file],
    ):
        printed = CliRunner().invoke(app, [*map(str, arguments), "--json"]).stdout
        yield from keys(arguments[0], json.loads(printed))
    yield from flags()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(sorted(set(facts(Path(scratch))))))
