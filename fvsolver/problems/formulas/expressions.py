"""Arithmetic in one variable, read as data: parsed by `ast`, then built from the tables below."""

import ast
import functools
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from _fvsupport.checks import brief
from _fvsupport.forks import thread_lock

from ..suggestions import MINUS_SIGNS, suggestion
from .functions import ARITHMETIC, COMPARISONS, CONSTANTS, FUNCTIONS, both, either, negate, where

LONGEST = 10_000
DEEPEST = 100
_TOO_DEEP = f"it is more than {DEEPEST} operations deep; simplify it or use a table"

_SPELLINGS = {"^": "**", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "π": " pi "}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "≠": "!="}
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_PLAIN = str.maketrans(_SPELLINGS | dict.fromkeys(MINUS_SIGNS, "-"))
_LOGIC = {ast.And: both, ast.BitAnd: both, ast.Or: either, ast.BitOr: either}
# Python warns of "1if", and a warning cannot be silenced for one thread alone.
_GLUED_KEYWORD = re.compile(r"(?<=[\d.])(?=and|else|for|if|in|is|not|or)")
# Early releases of Python 3.11 and 3.12 share the parser's state between threads.
_PARSER = thread_lock()


class Term(NamedTuple):
    """A part of a formula. The values of a condition are 1, 0, or NaN where it is undefined."""

    at: Callable[[Any], Any]
    varies: bool = False
    is_condition: bool = False


@functools.lru_cache(maxsize=64)
def parse_expression(name: str, text: str, variable: str | None) -> Callable[[Any], Any]:
    """The function that `name = text` describes. Call it with numpy's warnings switched off."""
    try:
        plain = _plain(text)
        with _PARSER:
            tree = ast.parse(plain, mode="eval")
        with np.errstate(all="ignore"):
            return _Builder(plain, variable).term(tree.body, 0).at
    except (RecursionError, MemoryError):
        cause = _TOO_DEEP
    except SyntaxError as error:
        cause = _syntax_fault(plain, error)
    except ValueError as error:
        cause = str(error)
    raise ValueError(f"{name} = {brief(text)}: {cause}")


def _plain(text: str) -> str:
    """The formula in Python's spelling."""
    if len(text) > LONGEST:
        raise ValueError(f"it has {len(text)} characters, and the limit is {LONGEST}; use a table")
    plain = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f"^{power[0].translate(_SUPERSCRIPTS)} ", text)
    plain = " ".join(plain.translate(_PLAIN).split())
    plain = _GLUED_KEYWORD.sub(" ", plain)
    if not plain:
        raise ValueError("it is empty; write 0 for nothing")
    if stray := re.search(r"[^\w .,+\-*/%<>=!&|~()]", plain, re.ASCII):
        raise ValueError(f"the character {stray[0]!r} has no meaning in a formula")
    return plain


def _syntax_fault(text: str, error: SyntaxError) -> str:
    if "too many nested" in error.msg:
        return _TOO_DEEP
    if text.count("(") != text.count(")"):
        return "its parentheses do not match"
    rest = text[max((error.offset or len(text)) - 1, 0) :]
    return f"cannot read it at {brief(rest)}; every operation needs its sign, as in 2*x or x == 1"


class _Builder:
    def __init__(self, text: str, variable: str | None) -> None:
        self.text, self.variable = text, variable

    def term(self, node: ast.expr, depth: int) -> Term:
        if depth > DEEPEST:
            raise ValueError(_TOO_DEEP)
        term = self._build(node, functools.partial(self.term, depth=depth + 1))
        if term.varies:
            return term
        value = term.at(None)
        if not np.isfinite(value):
            raise ValueError(f"{self._quote(node)} is too large or undefined")
        return Term(lambda _: value, False, term.is_condition)

    def _build(self, node: ast.expr, term: Callable[[ast.expr], Term]) -> Term:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                number = np.float64(value if abs(value) < 1e308 else np.inf)
                return Term(lambda _: number)
            case ast.Name(id=name):
                return self._name(name)
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
                return _apply(ARITHMETIC[type(sign)], [term(operand)])
            case ast.UnaryOp(operand=operand):
                return self._logic(negate, [term(operand)], node)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return _sum(node, term)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in ARITHMETIC:
                return _apply(ARITHMETIC[type(op)], [term(left), term(right)])
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _LOGIC:
                return self._logic(_LOGIC[type(op)], [term(left), term(right)], node)
            case ast.BoolOp(op=connective, values=values):
                return self._logic(_LOGIC[type(connective)], list(map(term, values)), node)
            case ast.Compare(ops=ops) if all(type(op) in COMPARISONS for op in ops):
                sides = list(map(term, [node.left, *node.comparators]))
                return _apply(functools.partial(_chain, ops), sides, is_condition=True)
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return _apply(where, [term(test), term(body), term(otherwise)])
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return _apply(_function(name, len(arguments)), list(map(term, arguments)))
            case ast.Call(func=ast.Attribute()) | ast.Attribute():
                remedy = "write names without a prefix, as in sin(pi*x)"
            case ast.Call(keywords=[]):
                remedy = "write * between factors"
            case ast.Tuple():
                remedy = "give one value, with a point as the decimal mark"
            case _:
                remedy = "use numbers, + - * / ^ %, comparisons and functions such as sin or where"
        raise ValueError(f"{self._quote(node)} is not allowed; {remedy}")

    def _name(self, name: str) -> Term:
        if name == self.variable:
            return Term(lambda x: x, varies=True)
        if name in CONSTANTS:
            return Term(lambda _: CONSTANTS[name])
        if name in FUNCTIONS:
            raise ValueError(f"{name} is a function; write {name}(...)")
        known = filter(None, [self.variable, *CONSTANTS])
        raise ValueError(f"unknown name {brief(name)}; {suggestion(name, known)}")

    def _logic(self, function: Callable[..., Any], terms: list[Term], node: ast.expr) -> Term:
        if not all(term.is_condition for term in terms):
            x = self.variable or "x"
            raise ValueError(
                f"{self._quote(node)} treats a number as a condition; put each comparison in "
                f"parentheses, as in ({x} > 0) & ({x} < 1)"
            )
        return _apply(function, terms, is_condition=True)

    def _quote(self, node: ast.expr) -> str:
        return brief(self.text[node.col_offset : node.end_col_offset])


def _apply(function: Callable[..., Any], terms: list[Term], is_condition: bool = False) -> Term:
    varies = any(term.varies for term in terms)
    return Term(lambda x: function(*[term.at(x) for term in terms]), varies, is_condition)


def _sum(node: ast.expr, term: Callable[[ast.expr], Term]) -> Term:
    """A loop, so that a long Fourier series counts as one level and not as hundreds."""
    steps = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        steps.append((ARITHMETIC[type(node.op)], term(node.right)))
        node = node.left
    first = term(node)

    def total(x: Any) -> Any:
        value = first.at(x)
        for operation, addend in reversed(steps):
            value = operation(value, addend.at(x))
        return value

    return Term(total, first.varies or any(addend.varies for _, addend in steps))


def _chain(operators: list[ast.cmpop], *values: Any) -> Any:
    links = [
        np.where(np.isnan(left) | np.isnan(right), np.nan, COMPARISONS[type(op)](left, right))
        for op, (left, right) in zip(operators, pairwise(values), strict=True)
    ]
    return both(*links)


def _function(name: str, count: int) -> Callable[..., Any]:
    if name not in FUNCTIONS:
        raise ValueError(f"unknown function {name!r}; {suggestion(name, FUNCTIONS)}")
    function, counts = FUNCTIONS[name]
    if count not in counts:
        wanted = f"at least {counts[0]}" if len(counts) > 2 else " or ".join(map(str, counts))
        raise ValueError(f"{name} takes {wanted} argument{'s' * (wanted != '1')}, got {count}")
    return function
