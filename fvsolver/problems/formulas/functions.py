"""Everything that a formula may use."""

import ast
import functools
import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Like numpy's, except that an undefined condition chooses neither branch."""
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, chosen, otherwise))


def both(*conditions: Any) -> Any:
    """`and`: one false condition settles it, even where the others are undefined."""
    return functools.reduce(lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b), conditions)


def either(*conditions: Any) -> Any:
    """`or`: one true condition settles it, even where the others are undefined."""
    return negate(both(*map(negate, conditions)))


def negate(condition: Any) -> Any:
    """`not`, which leaves an undefined condition undefined."""
    return 1 - condition


def _over_all(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: functools.reduce(operation, values)


_ONE, _TWO, _THREE, _SEVERAL = (1,), (2,), (3,), range(2, sys.maxsize)
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_POWERS = ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt")
_PIECEWISE = ("abs", "sign", "floor", "ceil", "round")

CONSTANTS = {"pi": np.float64(math.pi), "e": np.float64(math.e)}

#: Each function, with the numbers of arguments that it takes.
FUNCTIONS: dict[str, tuple[Callable[..., Any], Sequence[int]]] = {
    "where": (where, _THREE),
    **{name: (getattr(np, name), _ONE) for name in (*_TRIGONOMETRIC, *_POWERS, *_PIECEWISE)},
    **{
        prefix + name: (getattr(np, "arc" + name), _ONE)
        for prefix in ("a", "arc")
        for name in _TRIGONOMETRIC
    },
    "ln": (np.log, _ONE),
    "sech": (lambda x: 1 / np.cosh(x), _ONE),
    "erf": (np.vectorize(math.erf, otypes=[float]), _ONE),
    "erfc": (np.vectorize(math.erfc, otypes=[float]), _ONE),
    "heaviside": (lambda x, at_zero=1.0: np.heaviside(x, at_zero), (1, 2)),
    **dict.fromkeys(("min", "minimum"), (_over_all(np.minimum), _SEVERAL)),
    **dict.fromkeys(("max", "maximum"), (_over_all(np.maximum), _SEVERAL)),
    **dict.fromkeys(("atan2", "arctan2"), (np.arctan2, _TWO)),
    "hypot": (np.hypot, _TWO),
    "mod": (np.mod, _TWO),
    "pow": (np.power, _TWO),
    "clip": (np.clip, _THREE),
}

ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}

COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
