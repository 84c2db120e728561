"""Numba decorators, and where compiled kernels are kept.

Kernels neither allocate nor count references (`_nrt=False`): counting costs two atomic
operations per array per call, and our named tuples hold dozens of arrays.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
# A NumPy record: named numbers that a kernel can change in place. Kernels read them as
# attributes, and Python code by key.
Record = Any
# Gives an argument the usual integer type, or Numba compiles the function that it goes to again.
widened = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Besides `kernels`, where each package's kernels have parts.
_PACKAGES_USED = {"price_tree": ("proof",), "coarse": ("proof", "price_tree")}
# Enough freedom to vectorise sums, while infinity keeps its meaning.
_REORDERED_SUMS = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Callable from Python, cached on disk, and run without the GIL."""
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    outside = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or outside
    try:
        return cast(Function, numba.njit(nogil=True, cache=bool(folder), **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = outside


def inlined(function: Function) -> Function:
    """A part of a kernel; not callable from Python."""
    options = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


def spliced(function: Function) -> Function:
    """A part of a kernel that calls large ones, which would be optimised again for an `inlined`."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def vectorised(function: Function) -> Function:
    """A part of a kernel whose sums may be reordered."""
    options = {"fastmath": _REORDERED_SUMS, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


def record(**fields: float) -> Record:
    """A record with these values; each field is an integer or a float, as its value is."""
    layout = [(name, "i8" if isinstance(value, int) else "f8") for name, value in fields.items()]
    return np.array([tuple(fields.values())], dtype=layout)[0]


@cache
def _cache_folder(package: Path) -> str | None:
    """A folder named for the sources, or None where nothing can be written.

    Numba notices only changes to a kernel's own file, not to the parts that it calls.
    """
    engines, used = package.parent, ("kernels", *_PACKAGES_USED.get(package.name, ()))
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for source in sorted(
        {file for name in (package.name, *used) for file in (engines / name).glob("*.py")}
    ):
        text = source.read_bytes()
        if any(mark in text for mark in (b"@kernel", b"@inlined", b"@spliced", b"@vectorised")):
            digest.update(text)
    try:
        user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        root = Path(os.environ.get("SCPMP_CACHE_DIR") or Path(user_cache, "scpmp"))
        folder = root / f"{package.name}-{digest.hexdigest()[:16]}"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return str(folder) if os.access(folder, os.W_OK) else None
