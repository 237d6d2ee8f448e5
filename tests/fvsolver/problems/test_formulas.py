import dataclasses
import math
import pickle

import numpy as np
import pytest

import fvsolver as fv
from microscopic import Reservoir

X = np.array([-0.75, 0.0, 0.25, 0.5, 2.0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.35 + 0.25*sin(2*pi*x)", 0.35 + 0.25 * np.sin(2 * np.pi * X)),
        ("2*x^2", 2 * X**2),
        ("-x^2 + 1", 1 - X**2),
        ("2^3^2 - 2^-1", 511.5),
        ("1 - x - 2 + x/2/4", -1 - X + X / 8),
        ("x % 1 + x // 1", X),
        ("ln(e^x)", X),
        ("0 < x <= 0.5", [0, 0, 1, 1, 0]),
        ("(x < 0) - (x > 1)", [1, 0, 0, 0, -1]),
        ("x < 0 or x > 0.3 and not x == 2", [1, 0, 0, 1, 0]),
        ("(x >= 0) & ~(x > 0.3) | (x == 2)", [0, 1, 1, 0, 1]),
        ("0.1 if x < 0.3 else 0.2", [0.1, 0.1, 0.1, 0.2, 0.2]),
        ("max(x, 0, -x) + min(x, 0)", X.clip(0)),
        ("clip(x, 0, 1) + heaviside(x)", [0, 1, 1.25, 1.5, 2]),
        ("erf(x)", [math.erf(x) for x in X]),
        ("where(x > 0, sqrt(x)/x, 7)", [7, 7, 2, 2**0.5, 0.5**0.5]),
        ("x > 0 and log(x) < 0", [0, 0, 1, 1, 0]),
        ("1/(1 + exp(1e4*x))", [1, 0.5, 0, 0, 0]),
        (" 1 −\u00a02×x²\n+ π·(x ≥ 2)×10⁻¹", 1 - 2 * X**2 + np.pi * (X >= 2) / 10),
        ("+".join(["x/500"] * 500), X),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_values(text, expected):
    white, black = fv.Formula(text, 0.25)(X)
    assert white == pytest.approx(expected, abs=1e-13)
    assert black.tolist() == [0.25] * 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9**9**9", "too large"),
        ("x + 9^9^9^9", "too large"),
        ("1" + "0" * 400, "too large"),
        ("x * (1/0)", "'1/0' is too large or undefined"),
        ("x+" * 6000 + "x", "limit is 10000"),
        ("(" * 300 + "x" + ")" * 300, "deep"),
        ("sin(" * 101 + "x" + ")" * 101, "deep"),
        ("-" * 9000 + "x", "deep"),
        ("x^" * 4000 + "x", "deep"),
        ("open('made', 'w')", "character"),
        ("print(x)", "unknown function"),
        ("x.real", "not allowed"),
        ("x[0]", "character"),
        ("(x for x in x)", "not allowed"),
        ("1j", "not allowed"),
        ("x << 2", "not allowed"),
        ("sin(x, out=x)", "not allowed"),
        ("sin(x, x)", "takes 1 argument, got 2"),
        ("np.sin(x)", "without a prefix"),
        ("Sin(x)", "did you mean 'sin'"),
        ("t", "unknown name 't'"),
        ("2x", r"2\*x"),
        ("2(x + 1)", r"write \*"),
        ("0,3", "decimal mark"),
        ("sin(x", "parentheses"),
        ("x > 0 & x < 1", "each comparison in parentheses"),
        ("0.1 # + x", "'#'"),
        ("", "empty"),
    ],
    ids=lambda value: value[:30],
)
def test_refused_when_constructed(text, cause):
    with pytest.raises(ValueError, match=f"^black = .*{cause}") as caught:
        fv.Formula(0, text)
    assert len(str(caught.value)) < 200


@pytest.mark.parametrize("value", [None, True, [0.1], math.nan])
def test_neither_text_nor_a_number(value):
    with pytest.raises((TypeError, ValueError), match="white must be"):
        fv.Formula(value, 0)


@pytest.mark.parametrize("text", ["sqrt(x - 0.5)", "where(log(x - 0.5) < 0, 0.1, 0.2)"])
def test_a_nan_that_is_used_is_reported_with_its_x(text):
    with pytest.raises(ValueError, match=r"nan.* at x = 0\.0005"):
        fv.Problem(fv.Model(1, 1), fv.Formula(text, 0))


def test_is_a_frozen_value_that_pickles():
    formula = fv.Formula("x^2", 0)
    copy = pickle.loads(pickle.dumps(formula))
    assert (copy, hash(copy)) == (formula, hash(formula))
    assert (copy.white, copy.black, copy(0.5).tolist()) == ("x^2", 0, [0.25, 0])
    with pytest.raises(dataclasses.FrozenInstanceError):
        formula.white = "x"


def test_in_time_for_a_reservoir():
    assert Reservoir(fv.Formula("t/4", 0.3, variable="t")).at(2) == (0.5, 0.3)
    with pytest.raises(ValueError, match="variable"):
        fv.Formula(0, 0, variable="pi")
