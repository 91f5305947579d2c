"""The one place that configures numba. Only a process that has to compile imports it."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba


def dispatcher_of(function: Callable[..., Any], is_kernel: bool, is_inlined: bool) -> Any:
    # Kernels allocate nothing, so they can do without reference counts, which are slow.
    tuning = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": not is_kernel}
    tuning["forceinline"] = is_inlined
    # These options only save time and are not all public, so any that numba lacks are left out.
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    options = {name: value for name, value in tuning.items() if hasattr(known, name)}
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # numba would compile a callee again, with all that it calls, for each constant argument.
    with suppress(AttributeError):
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: template(
            tuple(map(numba.types.unliteral, args)), kws
        )
    return dispatcher
