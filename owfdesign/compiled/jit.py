"""The decorators of compiled kernels, and their cache.

Kernels keep their state in NumPy records. A record reaches a kernel as one pointer, with its arrays at offsets known
at compile time, so a call copies nothing and counts no references.
"""

import hashlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event

Record = Any
F = TypeVar("F", bound=Callable[..., Any])

_njit: Any = numba.njit
_config: Any = numba.config
log = logging.getLogger(__name__)
# Without Numba's runtime a kernel cannot allocate, which is the point.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _cache_folder() -> str:
    """Numba watches only an entry's own file, so the folder is named after every file that holds a kernel."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "compiled" or b"\n@kernel" in source or b"\n@entry" in source:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("owfdesign")
    return str(Path(root) / digest.hexdigest()[:16])


_CACHE_FOLDER = _cache_folder()


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    dispatcher = _njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    resolve = dispatcher.get_call_template
    # Left alone, Numba compiles a kernel again for every constant that it is called with.
    dispatcher.get_call_template = lambda args, kwargs: resolve([numba.types.unliteral(arg) for arg in args], kwargs)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A kernel with one caller and much below it. Compiled apart, all of that would be optimised once more."""
    return cast(F, _njit(inline="always", **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk."""
    before, _config.CACHE_DIR = _config.CACHE_DIR, _CACHE_FOLDER
    try:
        return cast(F, _njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written, so every run compiles
        return cast(F, _njit(**_OPTIONS)(function))
    finally:
        _config.CACHE_DIR = before


def record_type(**fields: Any) -> np.dtype:
    """Each field is a type, or a type and a shape."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def new_record(dtype: np.dtype) -> Record:
    """A zeroed record. The parts of its arrays that are never touched take no memory."""
    return np.zeros(1, dtype)[0]


class _Notice(event.Listener):
    given = False

    def on_start(self, started: event.Event) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("owfdesign."):
            self.given = True
            log.warning("Compiling the kernels. This happens on the first run only and takes under a minute.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
