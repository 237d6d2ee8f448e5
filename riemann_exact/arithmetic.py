"""Operations that take floats or arrays, and compile to one instruction with no branch."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable


def choose(condition: Any, a: Any, b: Any) -> Any:
    """`a if condition else b`."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, a, b)
    return a if condition else b


def larger(a: Any, b: Any) -> Any:
    """`max`, but `b` if either is NaN."""
    return choose(a > b, a, b)


def smaller(a: Any, b: Any) -> Any:
    """`min`, but `b` if either is NaN."""
    return choose(a < b, a, b)


def greatest(a: float, b: float) -> float:
    """`max` of two that are not NaN. Unlike `larger`, it vectorises as a running maximum."""
    return max(a, b)


def least(a: float, b: float) -> float:
    """`min` of two that are not NaN. Unlike `smaller`, it vectorises as a running minimum."""
    return min(a, b)


def fma(a: Any, b: Any, c: Any) -> Any:
    """a·b + c. Written out, not left to the compiler, so that all loops round alike."""
    return a * b + c


def bit_length(n: int) -> int:
    """The number of binary digits of an `n` that is not negative."""
    return int(n).bit_length()


def _compile_as(function: Any, typer: Any, arguments: list[Any], emit: Any) -> None:
    function.compiled_with = _compile_as, typer, arguments, emit  # for the cache's key
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *arguments)(lambda context, builder, _, values: emit(builder, *values))


def _emit_fma(builder: Any, *values: Any) -> Any:
    # Unlike llvm.fma, this is not emulated in software where the processor lacks it.
    double = values[0].type
    kind = ir.FunctionType(double, [double] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), values)


def _emit_choice(sign: str) -> Any:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _emit_extreme(name: str) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        kind = ir.FunctionType(a.type, [a.type] * 2)
        extreme = builder.module.declare_intrinsic(name, [a.type], kind)
        return builder.call(extreme, (a, b), fastmath=("nnan", "nsz"))

    return emit


_FLOAT = types.float64
_compile_as(
    choose,
    lambda condition, a, b: _FLOAT,
    [types.boolean, _FLOAT, _FLOAT],
    lambda builder, condition, a, b: builder.select(condition, a, b),
)
_compile_as(larger, lambda a, b: _FLOAT, [_FLOAT] * 2, _emit_choice(">"))
_compile_as(smaller, lambda a, b: _FLOAT, [_FLOAT] * 2, _emit_choice("<"))
_compile_as(greatest, lambda a, b: _FLOAT, [_FLOAT] * 2, _emit_extreme("llvm.maxnum"))
_compile_as(least, lambda a, b: _FLOAT, [_FLOAT] * 2, _emit_extreme("llvm.minnum"))
_compile_as(fma, lambda a, b, c: _FLOAT, [_FLOAT] * 3, _emit_fma)
_compile_as(
    bit_length,
    lambda n: types.int64,
    [types.int64],
    lambda builder, n: builder.sub(n.type(64), builder.ctlz(n, ir.IntType(1)(0))),
)
