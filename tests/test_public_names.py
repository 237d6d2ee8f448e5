import collections
import dataclasses
import inspect

import pytest

import fvsolver
import microscopic
import riemann_exact


def has_own_docstring(item):
    return bool(item.__doc__) and not item.__doc__.startswith(f"{getattr(item, '__name__', '')}(")


@pytest.mark.parametrize("package", [fvsolver, fvsolver.plot, microscopic, riemann_exact])
def test_every_public_name_has_a_docstring(package):
    for name in package.__all__:
        value = getattr(package, name)
        members = vars(value).items() if inspect.isclass(value) else ()
        methods = [
            m
            for key, m in members
            if key[0] != "_" and (inspect.isfunction(m) or isinstance(m, property))
        ]
        for item in (value, *methods):
            assert isinstance(item, int) or has_own_docstring(item), (name, item)


def test_an_automatic_docstring_does_not_count():
    for made in (dataclasses.make_dataclass("Bare", ["a"]), collections.namedtuple("Bare", "a")):
        assert made.__doc__ and not has_own_docstring(made)
