"""Keeping the compiled kernel on disk, until any source file of its package changes.

Numba's `cache=True` watches only the entry point's own file, so it would run a stale kernel after a helper changed.
Numba has no public way to watch more. The private way below is optional: without it each process compiles anew.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, so chains run side by side on threads."""
    dispatcher = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(Exception):  # no folder is writable, or Numba's private parts have changed
        dispatcher._cache = _package_cache(function)
    return dispatcher


def _package_cache(function: Callable[..., Any]) -> Any:
    from numba.core.caching import FunctionCache

    sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
    cache = FunctionCache(function)
    index = cache._cache_file
    del index._source_stamp  # raises if Numba now keeps its stamp elsewhere, where ours would go unread
    index._source_stamp = digest
    return cache
