"""How this package calls Numba."""

import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import CompileResult

from asmcvar_cli.solvers.compiled import code_cache, sources
from asmcvar_cli.solvers.compiled.linking import EntryCompiler, HelperCompiler

F = TypeVar("F", bound=Callable[..., Any])

# Compiled code never allocates, so reference counts (`_nrt`) would only cost time.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER = OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}


def inlined(function: F) -> F:
    """Compile a helper that only other compiled code calls."""
    return cast(F, numba.njit(forceinline=True, **_HELPER)(function))


def shared(function: F) -> F:
    """Compile a helper off the hot path, where a call is cheaper than compiling a copy."""
    return cast(F, numba.njit(**_HELPER)(function))


def compiled(function: F) -> F:
    """Compile an entry point: it releases the GIL, and its machine code is kept between runs."""
    dispatcher = numba.njit(nogil=True, pipeline_class=EntryCompiler, **OPTIONS)(function)
    dispatcher._cache = _VerifiedCache(function)
    return cast(F, dispatcher)


class _VerifiedCache(caching.NullCache):  # type: ignore[misc]
    """In place of Numba's own, which runs whatever it finds and misses a changed helper."""

    def __init__(self, function: Callable[..., Any]) -> None:
        module = function.__module__.removeprefix("asmcvar_cli.solvers.")
        self._entry_point = f"{module}.{function.__name__}"
        self._source = sources.digest(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = code_cache.load(self._key(signature, context))
        if code is None:
            return None
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process alone
            key = self._key(signature, result.target_context)
            code_cache.save(key, serialize.dumps(result._reduce()))

    def _key(self, signature: Any, context: Any) -> code_cache.Key:
        tools = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        settings = (numba.config.OPT, numba.config.BOUNDSCHECK)
        variant = (signature, context.codegen().magic_tuple(), tools, settings)
        return code_cache.Key(self._entry_point, self._source, repr(variant))
