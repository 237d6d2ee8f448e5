"""Compiling a helper only as far as the kernels above it need.

Numba optimises each function, with all that it calls, and translates it to machine code. It does
both again in every caller, and all of it anew for callers with other options. But a helper never
runs on its own. So here it is written out as LLVM code, once, and the rest is left to the kernel.
"""

import types
from typing import Any

import numba

#: For `register_jitable`. They only save time, and rest on numba's private names, so a version of
#: numba with which they have not been tested goes without.
HELPER_OPTIONS: dict[str, Any] = {}

if numba.version_info.short <= (0, 68):
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    _results: dict[tuple[Any, ...], Any] = {}

    class _LinkOnly(JITCodeLibrary):
        """LLVM code that is not optimised or loaded, so numba has no address to write to."""

        codegen = types.SimpleNamespace(set_env=lambda *_: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class _HelperCompiler(Compiler):
        def compile_extra(self, func: Any) -> Any:
            key = func, self.state.args, self.state.flags.get_mangle_string()
            if key not in _results:
                self.state.library = _LinkOnly(self.state.targetctx.codegen(), func.__qualname__)
                _results[key] = super().compile_extra(func)
            return _results[key]._replace(metadata={})  # numba refuses one that has its timings

    HELPER_OPTIONS["pipeline_class"] = _HelperCompiler
