"""The one way that functions are compiled: cached on disk and free of the GIL."""

import contextlib
import functools
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile a function that Python calls.

    It may call compiled functions of its own folder, and of those above it in its subpackage.
    """
    _drop_stale_cache(Path(function.__code__.co_filename).parent)
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable, so there is nowhere to cache.
        return cast(F, numba.njit(**_OPTIONS)(function))


def rule(function: F) -> F:
    """Compile a small function that kernels call, to be inlined into their loops."""
    return cast(F, numba.njit(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


class Undispatched:
    """Calls a kernel whose argument types never change, without looking them up each time.

    For a record array that lookup takes longer than one particle's physics.
    """

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled
        self.call: Callable[..., Any] = self._first if hasattr(compiled, "compile") else compiled

    def _first(self, *arguments: Any) -> Any:
        self.call = self._compiled.compile(tuple(map(numba.typeof, arguments)))
        return self.call(*arguments)


@functools.cache
def _drop_stale_cache(folder: Path) -> None:
    # Numba watches only a kernel's own file, and would keep a rule that changed in another.
    folders = [folder, *(above for above in folder.parents if _PACKAGE in above.parents)]
    with contextlib.suppress(OSError, ValueError):
        newest = max(source.stat().st_mtime for each in folders for source in each.glob("*.py"))
        for index in folder.glob("__pycache__/*.nbi"):
            if index.stat().st_mtime < newest:
                index.unlink()


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once, when a kernel is not in the cache."""

    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].__module__.startswith("lrspin_des."):
            self.told = True
            logging.getLogger("lrspin_des").warning(
                "Compiling for this machine. It takes some seconds, once; later runs use the cache."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
