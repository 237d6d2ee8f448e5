"""Numba's cache on disk, made to serve only the code that was imported, and only undamaged.

On its own it overlooks changes to what a kernel uses from other files, and most of numba's
settings. So each entry is named after a digest of the code in memory and one of the settings, and
each of its files ends in a checksum. Numba would also pass over a full folder that is read-only.
"""

import contextlib
import gc
import hashlib
import logging
import os
import re
import sys
import tempfile
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from .bytecode import enclosed_by, names_in
from .checksums import checksum_of, is_intact
from .forks import after_fork
from .interrupts import deferring_interrupts, stop_if_interrupted

_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_HARMLESS_SETTINGS = re.compile("CACHE|COLOR|CUDA|DUMP|THREAD|WARN")
_LOCATORS = "CACHE_LOCATOR_CLASSES"  # a setting of numba since 0.62

# A child that was forked in the middle of another thread's compilation could never compile.
with contextlib.suppress(AttributeError):
    _COMPILER = numba.core.compiler_lock.global_compiler_lock
    after_fork(_COMPILER.release, before=_COMPILER.acquire, after_in_parent=_COMPILER.release)


def load_kernel(function: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """`function`, compiled for these `arguments` or loaded from the cache."""
    # An interruption at just any point could leave numba unable to compile again.
    with deferring_interrupts(), on_compiler_event("numba:run_pass", stop_if_interrupted):
        signature = tuple(map(numba.typeof, arguments))
        try:
            # Studies do not time what holds this lock.
            with numba.core.compiler_lock.global_compiler_lock, contextlib.ExitStack() as stack:
                if gc.isenabled():  # and would spend a tenth of the time on numba's new objects
                    stack.callback(gc.enable)
                    gc.disable()
                return _CachedKernel(function, signature, _fields(arguments), options)
        # There is nowhere to write, the disk is full, or one of numba's private names has gone.
        except (RuntimeError, OSError, AttributeError, ImportError, TypeError):
            _announce()
            dispatcher = numba.njit(**options)(function)
            dispatcher.compile(signature)
            return dispatcher


def on_compiler_event(
    kind: str, action: Callable[[], Any], at_end: Callable[[], Any] = lambda: None
) -> contextlib.AbstractContextManager[Any]:
    """Within the block, call these as each such event begins and ends, if numba tells of it."""
    try:
        from numba.core.event import Listener, install_listener

        methods = {"on_start": lambda *_: action(), "on_end": lambda *_: at_end()}
        return install_listener(kind, type("Action", (Listener,), methods)())
    except (ImportError, TypeError):
        return contextlib.nullcontext()


class _CachedKernel:
    def __init__(
        self, function: Any, signature: tuple[Any, ...], fields: list[Any], options: dict[str, Any]
    ) -> None:
        self._code = _digest(function, function.__code__.co_firstlineno, options, fields)
        self._stem = f"{Path(function.__code__.co_filename).stem}.{function.__name__}_"
        self._entry = f"{self._code}_{_digest(_settings(), str(signature))}"
        # Numba names its files after the function.
        function.__qualname__ = f"{function.__name__}_{self._entry}"
        config = vars(numba.config)
        usual, config[_LOCATORS] = config.get(_LOCATORS), f"{__name__}.Locator"
        try:
            self._dispatcher = numba.njit(cache=True, **options)(function)
        finally:
            config[_LOCATORS] = usual
        self._folder = Path(self._dispatcher.stats.cache_path)
        for file in self._files(self._entry):
            if not _is_undamaged(file):
                file.unlink(missing_ok=True)
        if not self._files(self._entry):
            _announce()
        self._dispatcher.compile(signature)
        self._tidy()

    def __call__(self, *arguments: Any) -> Any:
        try:
            result = self._dispatcher(*arguments)
        except OSError:
            if len(self._dispatcher.overloads) == self._checksummed:
                raise
            result = self._dispatcher(*arguments)  # it was compiled anew, and could not be stored
        if len(self._dispatcher.overloads) > self._checksummed:  # arguments of other types
            self._tidy()
        return result

    def _files(self, entry: str) -> list[Path]:
        return _files_in(self._folder, self._stem + entry)

    def _tidy(self) -> None:
        """Append checksums to what numba has just written, and remove other versions' entries."""
        self._checksummed = len(self._dispatcher.overloads)
        if not self._dispatcher.stats.cache_misses:
            return
        with contextlib.suppress(OSError):
            for file in self._files(self._entry):
                if not _is_undamaged(file):
                    checksum = checksum_of(file.name.encode() + file.read_bytes())
                    with file.open("ab") as stream:
                        stream.write(checksum)
            for file in self._files("[0-9a-f]" * len(self._code) + "*"):
                if not file.name.startswith(self._stem + self._code):
                    file.unlink(missing_ok=True)


class Locator:
    """Tells numba the folder of a function's cache: the first that has its entry or can take it."""

    def __init__(self, function: Any, source: Path, folder: Path) -> None:
        self.get_cache_path = lambda: str(folder)
        self.ensure_cache_path = lambda: folder.mkdir(parents=True, exist_ok=True)
        self.get_source_stamp = hashlib.sha256(source.read_bytes()).digest
        self.get_disambiguator = lambda: str(function.__code__.co_firstlineno)

    @classmethod
    def from_function(cls, function: Any, file: str) -> "Locator | None":
        """The locator for a function in this source file; None if no folder will do."""
        source = Path(file).absolute()
        own = f"{source.parent.name}_{_digest(str(source.parent))}"
        chosen = vars(numba.config)["CACHE_DIR"]
        users = os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        folders = [source.parent / "__pycache__", Path(users, "numba", own)]
        for folder in [Path(chosen, own), *folders] if chosen else folders:
            with contextlib.suppress(OSError):
                locator = cls(function, source, folder)
                files = _files_in(folder, f"{source.stem}.{function.__qualname__}")
                if len(files) < 2 or not all(map(_is_undamaged, files)):  # an index and its data
                    locator.ensure_cache_path()
                    tempfile.TemporaryFile(dir=folder).close()
                return locator
        return None


def _files_in(folder: Path, entry: str) -> list[Path]:
    return list(
        folder.glob(f"{entry}-*.py{sys.version_info.major}{sys.version_info.minor}*.nb[ic]")
    )


def _announce() -> None:
    """Say once in a process why it is about to be silent."""
    logger = logging.getLogger("fvsolver.compiling")
    logger.warning("note: compiling what is used for the first time, which takes some seconds")
    logger.disabled = True


def _is_undamaged(file: Path) -> bool:
    try:
        return is_intact(file.name.encode() + file.read_bytes())
    except OSError:
        return False


def _settings() -> list[Any]:
    """All that can change the machine code, apart from the code itself."""
    numba.config.reload_config()
    chosen = {
        name: repr(value)
        for name, value in sorted(vars(numba.config).items())
        if name.isupper() and not _HARMLESS_SETTINGS.search(name)
    }
    name, features = (vars(numba.config)[f"CPU_{part}"] for part in ("NAME", "FEATURES"))
    if features is None:
        features = numba.core.codegen.get_host_cpu_features()
    else:
        chosen.pop("ENABLE_AVX", None)  # which depends on the host, and only filters its features
    processor = name or llvmlite.binding.get_host_cpu_name(), features
    return [chosen, processor, numba.__version__, llvmlite.__version__, np.__version__]


def _fields(value: Any) -> list[Any]:
    """The names in named tuples, whose order numba's types do not show."""
    if not isinstance(value, tuple):
        return []
    return [type(value).__module__, getattr(value, "_fields", ()), *map(_fields, value)]


def _digest(*values: Any) -> str:
    return hashlib.sha256("\0".join(_tokens(values, set())).encode()).hexdigest()[:16]


def _tokens(value: Any, seen: set[int]) -> Iterator[str]:
    """The value as text. For a function, that includes every helper and constant that it reads."""
    value = getattr(value, "__wrapped__", value)  # an intrinsic
    parts: Any
    if isinstance(value, types.FunctionType) and _is_ours(value.__module__):
        yield value.__name__
        parts = () if id(value) in seen else _parts_of(value)
        seen.add(id(value))
    elif isinstance(value, types.CodeType):
        parts = value.co_code, value.co_consts, value.co_names, value.co_varnames
    elif isinstance(value, tuple | list):
        parts = (getattr(value, "_fields", None), *value)
    elif isinstance(value, dict):
        parts = list(value.items())
    elif isinstance(value, set | frozenset):
        parts = sorted(map(repr, value))
    elif isinstance(value, np.ndarray):
        parts = value.dtype.str, value.shape, value.tobytes()
    elif hasattr(value, "__name__"):  # a library's function, a class or a module
        parts = value.__name__, getattr(value, "_fields", None)
    else:
        yield f"{type(value).__name__} {value!r}"
        return
    yield str(len(parts))
    for part in parts:
        yield from _tokens(part, seen)


def _parts_of(function: types.FunctionType) -> list[Any]:
    names = names_in(function.__code__)
    enclosed = list(enclosed_by(function).values())
    read = [function.__globals__[name] for name in names if name in function.__globals__] + enclosed
    for module in read:  # which grows, for a name such as package.module.CONSTANT
        if isinstance(module, types.ModuleType) and _is_ours(module.__name__):
            members = (vars(module)[name] for name in names if name in vars(module))
            read += [member for member in members if not any(member is item for item in read)]
    return [function.__code__, function.__defaults__, vars(function), read]


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in _LIBRARIES
