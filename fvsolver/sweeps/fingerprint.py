"""Telling whether a sweep is asked to run the same function as before.

One rule: all that the function can reach goes into a digest, its fingerprint. Data count by what
pickle would store, the user's functions and classes by all that they hold, and an installed
library's by their names. What cannot be opened is reported, and never passed over.
"""

import bisect
import copyreg
import dataclasses
import dis
import functools
import gc
import hashlib
import itertools
import os
import random
import sys
import threading
import types
import weakref
from collections import ChainMap
from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

from _fvsupport.bytecode import enclosed_by, handed_on_by, imports_in, names_in, steps_of
from _fvsupport.origins import import_if_users, is_users
from _fvsupport.slabs import slabs

from .released import is_ours, stored_content, stored_fields, stored_name

_ATOMS = type(None), bool, int, float, complex, str, bytes, range, type(...), type(NotImplemented)
_LOCKS = type(threading.Lock()), type(threading.RLock())
_GENERATORS = Generator, BitGenerator, RandomState, SeedSequence, random.Random
#: The generators that the whole process shares.
GLOBAL_GENERATORS = {
    name: getattr(module.random, "__self__", None)
    for name, module in (("numpy.random", np.random), ("random", random))
}
#: With these, code can use what it does not name.
_DYNAMIC = {"eval", "exec", "globals", "__import__"}, {"import_module", "modules"}
_LONGEST_PATH, _MOST_FILES = 255, 1000
# A file is known by its length, and by so much of its beginning.
_HASHED_BYTES = 2**24
_MADE_IN_PYTHON = 1 << 9  # a flag of classes


_Met = ChainMap[int, tuple[int, Any]]


class Fingerprint:
    """A digest of each part of a `function` and of each of the other `values`, by name.

    With `as_before` they are those of 0.1.0, which took in more that differs from run to run.
    """

    def __init__(self, function: Any, values: dict[str, Any], as_before: bool = False) -> None:
        #: What could not be looked into, each as words for a message.
        self.closed: set[str] = set()
        #: Digests of the files and environment variables whose names were met. They may be outputs.
        self.mentioned: dict[str, str] = {}
        #: The random generators that were met, by the name of their part.
        self.generators: dict[str, list[Any]] = {}
        self.digests: dict[str, str] = {}
        self._as_before, self._is_dynamic = as_before, False
        self._note = functools.cache(self._note_if_named)
        self._listing = functools.cache(lambda folder: sorted(os.listdir(folder)))
        for self._whole_modules in (as_before, True):  # which `eval` and the like can reach
            for name, value in (self._parts_of(function) | values).items():
                self._part = name.strip(" =")
                self.digests[name] = self._digest(value, ChainMap())
            if not self._is_dynamic:
                break

    def _parts_of(self, function: Any) -> dict[str, Any]:
        """A function's code, and each value that it takes from outside, named for messages."""
        if type(function) is functools.partial:
            keywords = {f"{name}=": value for name, value in function.keywords.items()}
            return self._parts_of(function.func) | {"arguments": function.args} | keywords
        if not isinstance(function, types.FunctionType) or not is_users(function.__globals__):
            return {"code": function}
        code, outer = function.__code__, function.__globals__
        names, whole = set(names_in(code)), set(handed_on_by(code))

        def as_used(name: str, value: Any, *above: Any) -> Any:
            """A module of the user's that only stands before dots counts by what follows them."""
            is_own = isinstance(value, types.ModuleType) and is_users(vars(value))
            if not is_own or self._whole_modules or name in whole or value in above:
                return value
            if "__dict__" in names or "__getattr__" in vars(value):
                return value
            named = (item for item in vars(value).items() if item[0] in names)
            return {k: as_used(k, v, value, *above) for k, v in named if _is_a_member(k, v)}

        parts: dict[str, Any] = {}
        for name, fromlist, level in imports_in(code):
            module = import_if_users(name, outer, fromlist, level)
            parts[f"import of {'.' * level}{name}"] = as_used(name.partition(".")[0], module)
        read = [s.argval for s in steps_of(code) if s.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        held = {k: outer[k] for k in read if k in outer and (k != "__file__" or self._as_before)}
        parts |= {k: as_used(k, v) for k, v in (held | enclosed_by(function)).items()}
        defaults = function.__defaults__, function.__kwdefaults__
        # The spaces keep these apart from the user's own variables.
        return parts | {"code ": code, "defaults ": defaults, "attributes ": vars(function)}

    def _digest(self, root: Any, met: _Met) -> str:
        """`met` maps ids to (number, object), so that a repeat or a cycle enters as its number.

        Holding the object keeps Python from giving its id to another.
        """
        hasher, waiting, count = hashlib.sha256(), [root], sum(map(len, met.maps))
        while waiting:
            value = waiting.pop()
            if type(value) in _ATOMS:
                text = hex(value) if type(value) is int else repr(value)
                if type(value) is str and 0 < len(value) <= _LONGEST_PATH:
                    self._note(value)
            elif id(value) in met:
                text = f"again {met[id(value)][0]}"
            else:
                try:
                    if (text := _library_name(value) or "") == "":
                        if type(value) not in (tuple, frozenset, types.CodeType):  # often shared
                            met[id(value)], count = (count, value), count + 1
                        contents = self._contents(value, met)
                        text = f"{len(contents)} in"
                        waiting += [*contents, type(value)]
                except Exception:  # an object may answer any question in its own way
                    text = "closed"
                    self._close(value)
            hasher.update(text.encode(errors="backslashreplace") + b"\0")
        return hasher.hexdigest()[:16]

    def _contents(self, value: Any, met: _Met) -> list[Any]:
        kind = type(value)
        if kind is np.ndarray and not value.dtype.hasobject:
            hasher = hashlib.sha256()
            for slab in slabs(value.shape, 2**20):
                hasher.update(np.ascontiguousarray(value[slab or ...]).ravel().view(np.uint8).data)
            return [value.shape, str(value.dtype), hasher.digest()]
        if isinstance(value, np.ndarray) and kind is not np.ndarray and not self._as_before:
            return [np.asarray(value), None if kind is np.memmap else getattr(value, "__dict__", 0)]
        if kind in (set, frozenset):
            return [*sorted(self._digest(item, met.new_child()) for item in value)]
        if isinstance(value, PurePath):
            return [str(value)]
        if kind in (tuple, list):
            return list(value)
        if kind in (dict, types.MappingProxyType):  # in which an address is no datum
            return [v if type(k) is int and k == id(v) else (k, v) for k, v in value.items()]
        if kind is types.CodeType:
            return self._of_code(value)
        if kind is types.FunctionType and is_users(value.__globals__):
            return list(self._parts_of(value).items())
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
        return [] if kind in _LOCKS else self._state(value)

    def _state(self, value: Any) -> list[Any]:
        """What any other object holds."""
        kind = type(value)
        home = getattr(sys.modules.get(kind.__module__), "__dict__", {})
        held = {} if is_users(home) else getattr(value, "__dict__", {})
        # A library's wrapper counts as its function, without the caches that calls fill.
        if callable(inner := held.get("__wrapped__")):
            return [inner]
        # An object with a lock or an open output, such as an executor or a progress bar, changes
        # by itself. Its state tells nothing.
        streams = held.values() if hasattr(kind, "close") and not self._as_before else ()
        is_writing = any(getattr(stream, "writable", bool)() for stream in streams)
        if not is_writing and not any(type(part) in _LOCKS for part in held.values()):
            with suppress(Exception):
                reducer = copyreg.dispatch_table.get(kind)
                recipe = reducer(value) if reducer else value.__reduce_ex__(4)
                if isinstance(value, _GENERATORS):
                    self.generators.setdefault(self._part, []).append(value)
                if kind is not np.ufunc and not isinstance(recipe, str):
                    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
        # A property and the like cannot be pickled, but they too only wrap functions.
        if (callable(value) or hasattr(kind, "__get__")) and (
            wrapped := list(filter(callable, [*gc.get_referents(value), *held.values()]))
        ):
            return wrapped
        self._close(value)
        return []

    def _of_code(self, code: types.CodeType) -> list[Any]:
        for step in dis.get_instructions(code):
            is_builtin = step.opname == "LOAD_GLOBAL" and step.argval in _DYNAMIC[0]
            if is_builtin or (step.opcode in dis.hasname and step.argval in _DYNAMIC[1]):
                self.closed.add(f"what {code.co_name} gets from {step.argval}")
                self._is_dynamic = True
        arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        return [code.co_code, code.co_exceptiontable, code.co_names, code.co_consts, arguments]

    def _close(self, value: Any) -> None:
        kind = type(value)
        self.closed.add(f"a {kind.__module__}.{kind.__qualname__}".replace("builtins.", ""))

    def _note_if_named(self, text: str) -> None:
        with suppress(OSError, ValueError):
            if text in os.environ:
                content = hashlib.sha256(os.fsencode(os.environ[text]))
                self.mentioned[f"the environment variable {text}"] = content.hexdigest()[:16]
            for path in [text] if os.path.isfile(text) else self._files_beginning(text):
                if (name := f"the file {path}") not in self.mentioned:
                    with open(path, "rb") as file:
                        content = hashlib.sha256(file.read(_HASHED_BYTES))
                        content.update(str(file.seek(0, os.SEEK_END)).encode())
                    self.mentioned[name] = content.hexdigest()[:16]

    def _files_beginning(self, text: str) -> Iterator[str]:
        """The files whose paths may be built from this text, as from "data/run-"."""
        folder, beginning = (text, "") if os.path.isdir(text) else os.path.split(text)
        names = self._listing(folder) if folder.strip("./\\") else []  # and not a mere separator
        first, last = (bisect.bisect_left(names, beginning + end) for end in ("", "\U0010ffff"))
        paths = (os.path.join(folder, name) for name in names[first:last])
        return itertools.islice(filter(os.path.isfile, paths), _MOST_FILES)


def _is_a_member(name: str, value: Any) -> bool:
    """False for what Python keeps in a class or a module for itself."""
    if name.startswith("__") and name.endswith("__"):
        return callable(value) or isinstance(value, classmethod)
    return name != "_abc_impl"


def _library_name(value: Any) -> str | None:
    """The name under which an installed library has this very object, if one does."""
    if isinstance(value, types.ModuleType):
        return None if is_users(vars(value)) else value.__name__
    # These differ in every process. Each of scipy's distributions holds numpy's generator.
    if any(value is shared for shared in (os.environ, *GLOBAL_GENERATORS.values())):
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
    is_compiled_class = isinstance(value, type) and not value.__flags__ & _MADE_IN_PYTHON
    for home in (owner, *homes):
        if home in sys.modules and not is_users(vars(sys.modules[home])):
            with suppress(AttributeError):
                if is_compiled_class or attrgetter(name)(sys.modules[home]) is value:
                    return f"{home.partition('.')[0]} {name}"
    return None
