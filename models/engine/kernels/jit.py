"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import types
from numba.core.registry import CPUDispatcher
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])


def _cache_folder() -> Path:
    """One folder per version of the kernels: numba alone misses a change in a function that another file calls."""
    here = Path(__file__).parent
    sources = b"".join(path.read_bytes() for path in [here.parent / "problem.py", *sorted(here.glob("*.py"))])
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("meetpass")
    version = hashlib.sha256(sources + os.fsencode(here) + numba.__version__.encode())
    return Path(root) / version.hexdigest()[:16]


CACHE = _cache_folder()

# Kernels never allocate. Without numba's runtime they also skip counting references to every table at every call.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Kernel(CPUDispatcher):
    """Compiled once. Left alone, numba compiles again for each integer width and each constant that it is given."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(_general_type(arg) for arg in args), kws)


def _general_type(argument_type: Any) -> Any:
    plain = getattr(argument_type, "literal_type", argument_type)
    if isinstance(plain, types.Integer):
        return types.int64
    return plain


def kernel(function: F, **options: bool) -> F:
    """A function that only other kernels call."""
    all_options = {"nopython": True, "no_cpython_wrapper": True, **_OPTIONS, **options}
    return cast(F, _Kernel(function, targetoptions=all_options))


def inline(function: F) -> F:
    """A kernel so hot that a call would cost more than its body."""
    return kernel(function, forceinline=True)


def entry(function: F) -> F:
    """A kernel that Python calls. It is cached, and it releases the GIL."""
    config: Any = numba.config
    before = config.CACHE_DIR
    config.CACHE_DIR = str(CACHE)
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = before
