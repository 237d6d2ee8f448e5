"""Telling whether a sweep is asked to run the same function as before.

One rule: all that the function can reach goes into a digest, its fingerprint. Data count by what
pickle would store. The user's functions, classes and modules count by all that they hold, and those
of an installed library by their names. What cannot be opened is reported, and never passed over.
"""

import copyreg
import dataclasses
import dis
import functools
import gc
import hashlib
import importlib.util
import itertools
import os
import random
import site
import sys
import sysconfig
import threading
import types
import weakref
from collections import ChainMap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.bytecode import all_code_in, enclosed_by
from _fvsupport.callers import OUR_PACKAGES

from .released import is_ours, stored_content, stored_fields, stored_name

_ATOMS = type(None), bool, int, float, complex, str, bytes, range, type(...), type(NotImplemented)
_LOCKS = type(threading.Lock()), type(threading.RLock())
#: With these, code can use what it does not name.
_DYNAMIC = {"eval", "exec", "globals", "__import__"}, {"import_module", "modules"}
_LONGEST_PATH, _MOST_FILES = 255, 1000
# A file is known by its length, and by so much of its beginning.
_HASHED_BYTES = 2**24
_MADE_IN_PYTHON = 1 << 9  # a flag of classes


@dataclasses.dataclass
class Findings:
    """What has been found out about some named values."""

    digests: dict[str, str] = dataclasses.field(default_factory=dict)
    #: What could not be looked into, each as words for a message.
    closed: set[str] = dataclasses.field(default_factory=set)
    #: Digests of the files and environment variables whose names were met. They may be outputs.
    mentioned: dict[str, str] = dataclasses.field(default_factory=dict)

    def close(self, value: Any) -> None:
        """Note that this object could not be looked into."""
        kind = type(value)
        self.closed.add(f"a {kind.__module__}.{kind.__qualname__}".replace("builtins.", ""))


def examine(values: dict[str, Any]) -> Findings:
    """A digest of each of the values, and what the digests may have missed."""
    found = Findings()
    for name, value in values.items():
        found.digests[name] = _digest(value, ChainMap(), found)
    return found


def parts_of(function: Any) -> dict[str, Any]:
    """A function's code, and each value that it takes from outside, under a name for messages."""
    if type(function) is functools.partial:
        keywords = {f"{name}=": value for name, value in function.keywords.items()}
        return parts_of(function.func) | {"arguments": function.args} | keywords
    if not isinstance(function, types.FunctionType) or not _is_users(function.__globals__):
        return {"code": function}
    code, outer = function.__code__, function.__globals__
    defaults = function.__defaults__, function.__kwdefaults__
    parts: dict[str, Any] = {}
    for name, fromlist, level in _imports(code):
        parts[f"import of {'.' * level}{name}"] = _imported(name, outer, fromlist, level)
    read = (step.argval for step in _steps(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    parts |= {name: outer[name] for name in read if name in outer} | enclosed_by(function)
    # The spaces keep these apart from the user's own variables.
    return parts | {"code ": code, "defaults ": defaults, "attributes ": vars(function)}


def _digest(root: Any, met: ChainMap[int, tuple[int, Any]], found: Findings) -> str:
    """`met` maps ids to (number, object), so that a repeat or a cycle enters as its number.

    Holding the object keeps Python from giving its id to another.
    """
    hasher, waiting, count = hashlib.sha256(), [root], sum(map(len, met.maps))
    while waiting:
        value = waiting.pop()
        if type(value) in _ATOMS:
            text = hex(value) if type(value) is int else repr(value)
            _note_if_named(value, found)
        elif id(value) in met:
            text = f"again {met[id(value)][0]}"
        else:
            try:
                if (text := _library_name(value) or "") == "":
                    if type(value) not in (tuple, frozenset, types.CodeType):  # Python shares these
                        met[id(value)], count = (count, value), count + 1
                    contents = _contents(value, met, found)
                    text = f"{len(contents)} in"
                    waiting += [*contents, type(value)]
            except Exception:  # an object may answer any question in its own way
                text = "closed"
                found.close(value)
        hasher.update(text.encode(errors="backslashreplace") + b"\0")
    return hasher.hexdigest()[:16]


def _contents(value: Any, met: ChainMap[int, tuple[int, Any]], found: Findings) -> list[Any]:
    kind = type(value)
    if kind is np.ndarray and not value.dtype.hasobject:
        data = np.ascontiguousarray(value).reshape(-1).view(np.uint8).data
        return [value.shape, str(value.dtype), hashlib.sha256(data).digest()]
    if kind in (set, frozenset):
        return [*sorted(_digest(item, met.new_child(), found) for item in value)]
    if isinstance(value, PurePath):
        return [str(value)]
    if kind in (tuple, list):
        return list(value)
    if kind in (dict, types.MappingProxyType):
        return list(value.items())
    if kind is types.CodeType:
        return _of_code(value, found)
    if kind is types.FunctionType and _is_users(value.__globals__):
        return list(parts_of(value).items())
    if kind is types.FunctionType:  # that a library has made, often around one of the user's
        return [value.__code__.co_name, enclosed_by(value), value.__defaults__, vars(value)]
    if isinstance(value, weakref.ref):
        return [value()]
    if kind is types.MethodType:
        return [value.__func__, value.__self__]
    if isinstance(value, type | types.ModuleType):
        members = [item for item in vars(value).items() if _is_a_member(*item)]
        return [*members, getattr(value, "__bases__", ())]
    if isinstance(value, xr.Dataset | xr.DataArray):
        return [stored_content(value)]
    if is_ours(kind) and dataclasses.is_dataclass(value):
        return stored_fields(value)
    return _state(value, found)


def _state(value: Any, found: Findings) -> list[Any]:
    """What any other object holds."""
    kind = type(value)
    if kind in _LOCKS:
        return []
    held = {} if _is_users(_globals_of(kind)) else getattr(value, "__dict__", {})
    # A library's wrapper counts as its function, without the caches that calls fill.
    if callable(inner := held.get("__wrapped__")):
        return [inner]
    # An object with a lock, such as an executor, changes by itself. Its state tells nothing.
    if not any(type(part) in _LOCKS for part in held.values()):
        with suppress(Exception):
            reducer = copyreg.dispatch_table.get(kind)
            recipe = reducer(value) if reducer else value.__reduce_ex__(4)
            if kind is not np.ufunc and not isinstance(recipe, str):
                return [list(part) if isinstance(part, Iterator) else part for part in recipe]
    # A property and the like cannot be pickled, but they too only wrap functions.
    if (callable(value) or hasattr(kind, "__get__")) and (
        wrapped := list(filter(callable, [*gc.get_referents(value), *held.values()]))
    ):
        return wrapped
    found.close(value)
    return []


def _is_a_member(name: str, value: Any) -> bool:
    """False for what Python keeps in a class or a module for itself."""
    if name.startswith("__") and name.endswith("__"):
        return callable(value) or isinstance(value, classmethod)
    return name != "_abc_impl"


def _of_code(code: types.CodeType, found: Findings) -> list[Any]:
    for step in dis.get_instructions(code):
        is_builtin = step.opname == "LOAD_GLOBAL" and step.argval in _DYNAMIC[0]
        if is_builtin or (step.opcode in dis.hasname and step.argval in _DYNAMIC[1]):
            found.closed.add(f"what {code.co_name} gets from {step.argval}")
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [code.co_code, code.co_exceptiontable, code.co_names, code.co_consts, arguments]


def _steps(code: types.CodeType) -> Iterator[dis.Instruction]:
    """The instructions of the code, and of all code inside it."""
    for part in all_code_in(code):
        yield from (step for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG")


def _imports(code: types.CodeType) -> Iterator[tuple[str, Any, int]]:
    """The name, the list after `import` and the number of dots of each import statement."""
    steps = list(_steps(code))
    for level, fromlist, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield step.argval, fromlist.argval, level.argval


def _imported(name: str, outer: dict[str, Any], fromlist: Any, level: int) -> Any:
    """The module if it is the user's, and otherwise its name. No library is imported for this."""
    package = name.partition(".")[0]
    with suppress(Exception):  # the function will meet the same error, if it gets there
        if level == 0 and package not in sys.modules:
            spec = importlib.util.find_spec(package)
            if spec is None or not _is_users({"__name__": package, "__spec__": spec}):
                return name
        if level or package not in sys.modules or _is_users(vars(sys.modules[package])):
            return __import__(name, outer, None, fromlist, level)
    return name


def _library_name(value: Any) -> str | None:
    """The name under which an installed library has this very object, if one does."""
    if isinstance(value, types.ModuleType):
        return None if _is_users(vars(value)) else value.__name__
    # These differ in every process. Each of scipy's distributions holds numpy's generator.
    generators = (getattr(draw, "__self__", None) for draw in (np.random.rand, random.random))
    if any(value is shared for shared in (os.environ, *generators)):
        return "the process's own"
    if not callable(value):
        return None
    owner = getattr(value, "__module__", None) or type(value).__module__
    name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
    if not isinstance(owner, str) or not isinstance(name, str):
        return None
    if isinstance(value, type | types.FunctionType) and is_ours(value) and "<locals>" not in name:
        return f"our {stored_name(value)}"
    # A ufunc may not say which library it is from.
    homes = ("numpy", "scipy.special") if isinstance(value, np.ufunc) else ()
    for home in (owner, *homes):
        if home in sys.modules and not _is_users(vars(sys.modules[home])):
            found: Any = sys.modules[home]
            for part in name.split("."):
                found = getattr(found, part, None)
            if found is value or (
                isinstance(value, type) and not value.__flags__ & _MADE_IN_PYTHON
            ):
                return f"{home.partition('.')[0]} {name}"
    return None


def _globals_of(kind: type) -> dict[str, Any]:
    return vars(sys.modules[kind.__module__]) if kind.__module__ in sys.modules else {}


def _is_users(namespace: dict[str, Any]) -> bool:
    """Whether a module, given by its globals, comes from outside the installed libraries."""
    if str(namespace.get("__name__")).partition(".")[0] in OUR_PACKAGES:
        return False
    if (spec := namespace.get("__spec__")) is None:  # or made by a library, which gives it no file
        package = str(namespace.get("__name__")).rpartition(".")[0]
        return package not in sys.modules or _is_users(vars(sys.modules[package]))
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


def _note_if_named(value: Any, found: Findings) -> None:
    if type(value) is not str or not 0 < len(value) <= _LONGEST_PATH:
        return
    with suppress(OSError, ValueError):
        if value in os.environ:
            content = hashlib.sha256(os.fsencode(os.environ[value]))
            found.mentioned[f"the environment variable {value}"] = content.hexdigest()[:16]
        for path in _files_meant_by(value):
            if (name := f"the file {path}") not in found.mentioned:
                with open(path, "rb") as file:
                    content = hashlib.sha256(file.read(_HASHED_BYTES))
                    content.update(str(file.seek(0, os.SEEK_END)).encode())
                found.mentioned[name] = content.hexdigest()[:16]


def _files_meant_by(text: str) -> list[str]:
    """The file of that name; or those whose paths may be built from it, as from "data/run-"."""
    if os.path.isfile(text):
        return [text]
    folder, beginning = (text, "") if os.path.isdir(text) else os.path.split(text)
    if not folder.strip("./\\"):  # such as the separator in a call of split
        return []
    names = (name for name in sorted(os.listdir(folder)) if name.startswith(beginning))
    paths = (os.path.join(folder, name) for name in names)
    return list(itertools.islice(filter(os.path.isfile, paths), _MOST_FILES))
