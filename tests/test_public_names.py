import inspect

import pytest

import fvsolver
import microscopic
import riemann_exact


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
            assert isinstance(item, int) or item.__doc__, (name, item)
