"""Decorators for numba: `pointwise` formulas, and the `compiled` loops that call them."""

import functools
import hashlib
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numpy's error model every division carries a test that stops vectorisation.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Helpers only borrow their arrays, and counting references to them costs atomic operations.
_HELPER_OPTIONS = _OPTIONS | {"_nrt": False}


def pointwise(function: Function) -> Function:
    """Leave `function` callable from Python, and inline it wherever compiled code calls it."""
    return cast(Function, register_jitable(forceinline=True, **_HELPER_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Like `pointwise`, for a function that is too long to inline."""
    return cast(Function, register_jitable(**_HELPER_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile `function` at its first call, release the GIL in it, and cache it on disk.

    Numba's own `cache=True` writes at import, fails where no folder is writable, and overlooks
    changes to the functions that a kernel calls from other files.
    """
    lock = threading.Lock()
    dispatcher = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal dispatcher
        if dispatcher is not None:
            return dispatcher(*arguments)
        with lock:
            if dispatcher is None:
                dispatcher = _build(function, tuple(map(numba.typeof, arguments)))
        return dispatcher(*arguments)

    return cast(Function, call)


def _build(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    # Numba names the cache file after the function, so other sources get another file.
    digest = _source_digest(function.__module__.partition(".")[0])
    function.__qualname__ = f"{function.__name__}_{digest}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
        dispatcher.compile(signature)
    except (RuntimeError, OSError):  # nowhere to write, or a full disk
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    return dispatcher


@functools.cache
def _source_digest(package: str) -> str:
    """A hash of every file with kernels, in this package and in `package`."""
    digest = hashlib.sha256()
    for name in sorted({package, __package__}):
        for path in sorted(Path(str(sys.modules[name].__file__)).parent.rglob("*.py")):
            source = path.read_bytes()
            if b".jit import" in source or b"numba.extending" in source:
                digest.update(source)
    return digest.hexdigest()[:16]
