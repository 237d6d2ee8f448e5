"""Decorators for numba: `inlined` helpers and the `compiled` loops that call them.

`riemann_exact.jit` is its twin. The two packages share no code, so that each can test the other.
"""

import functools
import hashlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Helpers only borrow their arrays, and counting references to them costs atomic operations.
_HELPER_OPTIONS = _OPTIONS | {"_nrt": False}


def inlined(function: Function) -> Function:
    """Leave `function` callable from Python, and inline it wherever compiled code calls it."""
    return cast(Function, register_jitable(forceinline=True, **_HELPER_OPTIONS)(function))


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
        if dispatcher is None:
            with lock:
                if dispatcher is None:
                    dispatcher = _build(function, tuple(map(numba.typeof, arguments)))
        return dispatcher(*arguments)

    return cast(Function, call)


def _build(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    # Numba names the cache file after the function, so other sources get another file.
    function.__qualname__ = f"{function.__name__}_{_source_digest()}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
        dispatcher.compile(signature)
    except (RuntimeError, OSError):  # nowhere to write, or a full disk
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    return dispatcher


def _source_digest() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:16]
