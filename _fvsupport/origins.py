"""Telling the user's own modules from those of installed libraries."""

import functools
import importlib.util
import site
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path
from typing import Any

from .callers import OUR_PACKAGES


def is_users(namespace: dict[str, Any]) -> bool:
    """Whether a module, given by its globals, comes from outside the installed libraries."""
    if str(namespace.get("__name__")).partition(".")[0] in OUR_PACKAGES:
        return False
    if (spec := namespace.get("__spec__")) is None:  # or made by a library, which gives it no file
        package = str(namespace.get("__name__")).rpartition(".")[0]
        return package not in sys.modules or is_users(vars(sys.modules[package]))
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or ())
    return not places or not all(map(_is_installed, places))


@functools.cache
def _is_installed(place: str) -> bool:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    folders += [entry for entry in sys.path if Path(entry).name == "site-packages"]
    return place in ("built-in", "frozen") or any(
        Path(place).resolve().is_relative_to(Path(folder).resolve()) for folder in folders
    )


def import_if_users(name: str, outer: dict[str, Any], fromlist: Any, level: int) -> Any:
    """The module if it is the user's, and otherwise its name. No library is imported for this."""
    package = name.partition(".")[0]
    with suppress(Exception):  # the function will meet the same error, if it gets there
        if level == 0 and package not in sys.modules:
            spec = importlib.util.find_spec(package)
            if spec is None or not is_users({"__name__": package, "__spec__": spec}):
                return name
        if level or package not in sys.modules or is_users(vars(sys.modules[package])):
            return __import__(name, outer, None, fromlist, level)
    return name
