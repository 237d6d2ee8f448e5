"""Decorators for numba: `pointwise` formulas, and the `compiled` loops that call them."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from .forks import thread_lock
from .kernel_cache import load_kernel
from .linking import HELPER_OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


def _if_known(**options: Any) -> dict[str, Any]:
    """The private `options` of numba that this version still has. They only save time."""
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


# Without numpy's error model every division carries a test that stops vectorisation.
_OPTIONS = {"error_model": "numpy"} | _if_known(no_cfunc_wrapper=True)


def pointwise(function: Function) -> Function:
    """Leave `function` callable from Python, and inline it wherever compiled code calls it."""
    return subroutine(function, forceinline=True)


def optimised_twice(function: Function) -> Function:
    """`pointwise`, but first optimised on its own, for a loop that is measured to gain by that."""
    return subroutine(function, forceinline=True, pipeline_class=None)


def subroutine(function: Function, **options: Any) -> Function:
    """Leave `function` callable from Python and from compiled code, by default without inlining."""
    # Helpers only borrow their arrays, and counting references to them costs atomic operations.
    options = _OPTIONS | HELPER_OPTIONS | _if_known(_nrt=False) | options
    vars(function)["compiled_with"] = options  # where the cache's key will find them
    return cast(Function, register_jitable(**options)(function))


def compiled(function: Function) -> Function:
    """Compile `function` at its first call, release the GIL in it, and cache it on disk."""
    lock = thread_lock()
    kernel = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal kernel
        if kernel is None:
            if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
                raise RuntimeError("fvsolver's kernels only run compiled; unset NUMBA_DISABLE_JIT")
            with lock:
                kernel = kernel or load_kernel(function, arguments, _OPTIONS | {"nogil": True})
        return kernel(*arguments)

    return cast(Function, call)
