"""How this package calls Numba."""

import contextlib
import functools
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from asmcvar_cli.solvers.compiled import sources
from asmcvar_cli.solvers.compiled.linking import HelperCompiler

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
    # Numba watches only the entry point's own file, and would miss a changed helper.
    function.__qualname__ += f"_{sources.digest(Path(function.__code__.co_filename))}"
    lock = threading.Lock()
    dispatchers: list[Any] = []

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with lock:
            if not dispatchers:
                dispatchers.append(_compile(function, tuple(map(numba.typeof, arguments))))
        return dispatchers[0](*arguments)

    return cast(F, call)


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    # A damaged or unwritable code cache may only cost time. Any other fault recurs at the end.
    with contextlib.suppress(Exception):
        dispatcher = numba.njit(cache=True, nogil=True, **OPTIONS)(function)
        try:
            dispatcher.compile(signature)
        except Exception:
            if not dispatcher.signatures:
                dispatcher.recompile()  # empties the cache's index
                dispatcher.compile(signature)
        return dispatcher
    return numba.njit(signature, nogil=True, **OPTIONS)(function)
