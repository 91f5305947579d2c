"""A compiled kernel as bytes, and as a function again.

Importing numba takes longer than most solves. Its compiled code needs only LLVM's linker and two of
numba's C modules, so those are loaded alone. Their names are private: wherever one is gone, this
raises, and the kernel is compiled afresh.
"""

import ctypes
import importlib.machinery
import importlib.util
import json
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

_SETTINGS = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "BOUNDSCHECK")


@cache
def toolchain() -> str:
    """What machine code depends on, beside its source and the kinds of its arguments."""
    import llvmlite
    import llvmlite.binding as llvm

    settings = {name: os.environ.get(f"NUMBA_{name}") for name in _SETTINGS}
    # numba's way to compile for any processor, such as for an image.
    processor = "" if settings["CPU_NAME"] == "generic" else _processor(llvm)
    release = (Path(_numba_folder()) / "_version.py").read_text(encoding="utf-8")
    python = importlib.machinery.EXTENSION_SUFFIXES[0]
    return repr(
        (release, llvmlite.__version__, python, llvm.get_process_triple(), processor, settings)
    )


def _processor(llvm: Any) -> str:
    try:
        return f"{llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"
    except RuntimeError:
        return str(llvm.get_host_cpu_name())


def dump(compiled: Any) -> bytes:
    """From numba's record of a compiled function."""
    library, environments = compiled.library, compiled._find_referenced_environments()
    if library.has_dynamic_globals or any(
        it.consts for it in (compiled.environment, *environments)
    ):
        raise ValueError("this code refers to objects of the process that compiled it")
    module = library._final_module
    declared = [
        it.name for it in (*module.functions, *module.global_variables) if it.is_declaration
    ]
    names = {
        "entry": compiled.fndesc.llvm_cpython_wrapper_name,
        "environment": compiled.target_context.get_env_name(compiled.fndesc),
        "needed": [name for name in declared if not name.startswith("llvm.")],
    }
    return json.dumps(names).encode() + b"\n" + bytes(library._get_compiled_object())


def load(content: bytes, function: Callable[..., Any]) -> Callable[..., Any]:
    import llvmlite.binding as llvm

    line, _, code = content.partition(b"\n")
    names, engine = json.loads(line), _new_engine(llvm)
    _require_symbols(llvm, names["needed"])
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    entry = engine.get_function_address(names["entry"])
    slot = engine.get_global_value_address(names["environment"])
    if not entry or not slot:
        raise LookupError("the code lacks its entry")
    module, functions = sys.modules[function.__module__], _c_module("_dynfunc")
    environment = functions.Environment(vars(module))
    ctypes.c_void_p.from_address(slot).value = id(environment)
    _engines.append((engine, environment))
    loaded: Callable[..., Any] = functions.make_function(
        module, function.__name__, "", entry, environment, ()
    )
    return loaded


# A thread may still be inside a kernel at exit, so machine code is never freed.
_engines: list[Any] = []
ctypes.pythonapi.Py_IncRef(ctypes.py_object(_engines))


def _new_engine(llvm: Any) -> Any:
    """One for each kernel, so that subroutines of the same name never meet."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return llvm.create_mcjit_compiler(
        llvm.parse_assembly(""), target.create_target_machine(jit=True)
    )


def _require_symbols(llvm: Any, needed: list[str]) -> None:
    """LLVM would end the process over a symbol that it cannot find."""
    for name in needed:
        helper = name.removeprefix("numba_")
        for module in ("_helperlib", "_dynfunc") if helper != name else ():
            if address := _c_module(module).c_helpers.get(helper):
                llvm.add_symbol(name, address)
    # On Windows, the linker also asks for functions of the C library that numba supplies.
    if sys.platform == "win32" or not all(map(llvm.address_of_symbol, needed)):
        from numba.core.registry import cpu_target
        from numba.core.runtime import rtsys

        rtsys.initialize(cpu_target.target_context)
    if not all(map(llvm.address_of_symbol, needed)):
        raise LookupError("the code needs a symbol that this process lacks")


@cache
def _c_module(name: str) -> Any:
    name = f"numba.{name}"
    if "numba" in sys.modules:
        return importlib.import_module(name)
    spec = importlib.machinery.PathFinder.find_spec(name, [_numba_folder()])
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    # Should numba be imported later, it must find its package as it expects it.
    sys.modules.pop(name, None)
    return module


def _numba_folder() -> str:
    spec = importlib.util.find_spec("numba")
    assert spec is not None and spec.origin is not None
    return os.path.dirname(spec.origin)
