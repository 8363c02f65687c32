"""Compiles kernels with Numba, once for each version of their source."""

import hashlib
import inspect
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from topologies.basics.log import progress

Index = Annotated[int, "unsigned"]
"""A parameter that is never negative, so that compiled code need not allow for indexing from the end."""
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)
"""Conversions for kernels, where arithmetic on a signed and an unsigned 64-bit number would give a float."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _cache_folder() -> str:
    # Numba notices a change to a kernel's own file, but not to a file that it calls into.
    sources = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(home, "igplab"))
    return str(root / f"kernels-{hashlib.sha256(sources).hexdigest()[:12]}")


_CACHE_FOLDER = _cache_folder()
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
"""Kernels allocate nothing, so they do without reference counts, which cost more than the work."""


def with_cache(compile_function: Callable[[bool], Any]) -> Any:
    """Call one of Numba's decorators with its cache in our folder, or without a cache if no folder can be written."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE_FOLDER
    try:
        return compile_function(True)
    except RuntimeError:
        return compile_function(False)
    finally:
        numba.config.CACHE_DIR = users_folder


def _compiled(function: _Function, *, cache: bool, **options: Any) -> _Function:
    dispatcher = with_cache(lambda can: numba.njit(cache=cache and can, **OPTIONS, **options)(function))
    _fix_integer_types(dispatcher)
    return cast(_Function, dispatcher)


def _fix_integer_types(dispatcher: Any) -> None:
    """Compile a function once, not once for each width and each constant that its callers pass."""
    resolve = dispatcher.get_call_template
    kinds = {int: numba.int64, Index: numba.uint32}
    parameters = inspect.signature(dispatcher.py_func).parameters.values()
    fixed = [kinds.get(parameter.annotation) for parameter in parameters]

    def resolve_fixed(arguments: Any, keywords: Any) -> Any:
        return resolve([kind or actual for kind, actual in zip(fixed, arguments, strict=True)], keywords)

    dispatcher.get_call_template = resolve_fixed


def kernel(function: _Function) -> _Function:
    """Compile a function that Python may call, and cache its machine code on disk."""
    return _compiled(function, cache=True)


def inner(function: _Function) -> _Function:
    """Compile a part of a kernel. It is inlined, because a call would copy every array of its named tuples."""
    return _compiled(function, cache=False, forceinline=True, no_cpython_wrapper=True)


def vectorized(function: _Function) -> _Function:
    """Compile a loop over plain arrays whose sums may be taken in any order, so that it uses SIMD instructions."""
    return _compiled(function, cache=True, fastmath={"reassoc", "nnan", "nsz"})


class _Announcer(event.Listener):  # type: ignore[misc]
    """Tells the user, once, that a compilation has begun."""

    def __init__(self) -> None:
        self._first = threading.Lock()

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith(__package__)
        if ours and self._first.acquire(blocking=False):
            progress(
                "Compiling the model for this machine. This happens once, and takes about half a minute."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
