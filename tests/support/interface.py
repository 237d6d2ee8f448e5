"""The public interface as plain data. `python tests/support/interface.py` prints it."""

import dataclasses
import importlib
import inspect
import json
import types

import click

PACKAGES = [
    "fvsolver",
    "fvsolver.plot",
    "fvsolver.reading",
    "fvsolver.schemes",
    "fvsolver.steady",
    "fvsolver.studies",
    "fvsolver.sweeps",
    "microscopic",
    "riemann_exact",
    "riemann_exact.tracking",
    "riemann_exact.variational",
]
NAMED_IN_THE_MANUAL = [
    "fvsolver.cli.main",
    "fvsolver.sweeps.folders.FOLDER_VERSION",
    "microscopic.checkpoint.CHECKPOINT_VERSION",
    "microscopic.dataset.FORMAT_VERSION",
    *(f"riemann_exact.arithmetic.{name}" for name in ("choose", "larger", "smaller", "fma")),
]


def _is_literal(value):
    if type(value) is tuple:
        return all(map(_is_literal, value))
    return value is None or isinstance(value, int | float | str)


def _parameters(function):
    """Each as it is written, such as "*", "cells=400", or "report=..." for other defaults."""
    if not callable(function) or (inspect.isclass(function) and issubclass(function, Exception)):
        return None
    signature, plain = inspect.signature(function), []
    for parameter in signature.parameters.values():
        default = parameter.default
        if default is not parameter.empty and not _is_literal(default):
            default = ...
        plain.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(plain)).replace("Ellipsis", "...")


def _members(owner):
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    found = dict.fromkeys(field.name for field in fields if field.name[0] != "_")
    for base in owner.__mro__:
        if base.__module__ != "builtins":
            names = [name for name in vars(base) if name[0] != "_" or name == "__call__"]
            found |= {name: _parameters(getattr(owner, name)) for name in names}
    return found


def names():
    """Every public path, with its signature if it has one."""
    paths = [f"{p}.{name}" for p in PACKAGES for name in importlib.import_module(p).__all__]
    found = {}
    for path in paths + NAMED_IN_THE_MANUAL:
        module, _, name = path.rpartition(".")
        value = getattr(importlib.import_module(module), name)
        found[path] = None if isinstance(value, types.ModuleType) else _parameters(value)
        if inspect.isclass(value):
            found |= {f"{path}.{member}": text for member, text in _members(value).items()}
    return found


def flags():
    """Every argument and flag of every command, with what it takes and its default."""
    from fvsolver.cli import cli

    found = {}
    for command in (cli, *cli.commands.values()):
        for parameter in command.params:
            default = parameter.default if _is_literal(parameter.default) else None
            form = {
                "is_flag": isinstance(parameter, click.Option) and parameter.is_flag,
                "required": parameter.required,
                "default": default or None,
                "choices": list(getattr(parameter.type, "choices", ())),
            }
            prefix = "fvsolver" if command is cli else command.name
            found |= {f"{prefix} {name}": form for name in parameter.opts}
    return found


if __name__ == "__main__":
    entries = (names() | flags()).items()
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries) + "\n}")
