"""Loads the engine on first use, and keeps forked children out of it.

Loading starts the Go runtime's threads. A forked child has none of them, and would hang.
"""

from __future__ import annotations

import contextlib
import importlib
import os
from collections.abc import Iterator
from typing import Any

from .errors import DeviceError

_module: Any = None
_process = 0


def binding() -> Any:
    """Returns the generated module, with its `ffi` and `lib`. Its capsule functions are safe after a fork."""
    global _module, _process
    if _module is None:
        _process = _process or os.getpid()
        with _patient_threads():
            _module = importlib.import_module("._binding", __package__)
    return _module


@contextlib.contextmanager
def _patient_threads() -> Iterator[None]:
    """Threads started meanwhile get their fair share of the cores, but do not preempt others when they wake.

    For 10 ms after each call, Go's monitor thread wakes every few microseconds. With every core
    busy, each time would stall one of PyTorch's threads, and so all of them.
    """
    changed = False
    with contextlib.suppress(AttributeError, OSError):  # only Linux has the policy, and a sandbox may refuse it
        if os.sched_getscheduler(0) == os.SCHED_OTHER:
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
            changed = True
    try:
        yield
    finally:
        if changed:
            os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def engine() -> Any:
    """Returns the same module, for a call into Go."""
    if _process not in (0, os.getpid()):
        raise DeviceError(
            "this process was forked after the engine had started, and cannot use it",
            'start workers with "spawn": multiprocessing.get_context("spawn"), '
            'or DataLoader(..., multiprocessing_context="spawn")',
        )
    return binding()


class Handle:
    """Owns an object in the engine. Its finalizer is in C, since Python drops a Ctrl-C that lands in `__del__`."""

    __slots__ = ("_owned", "id")

    def __init__(self, slot: Any) -> None:
        """Takes over a handle in a reply."""
        self._owned = _module.ffi.gc(_module.ffi.new("owned_handle *"), _module.lib.drop_handle)
        self._owned.process = _process
        self.id: int = slot[0]
        self._owned.id, slot[0] = self.id, 0

    def release(self) -> None:
        """Lets go of the object, which calls that are running keep until they end. Its id is then 0."""
        self.id = 0
        _module.lib.drop_handle(self._owned)

    def __deepcopy__(self, memo: dict[int, Any]) -> Handle:
        return self

    def __reduce__(self) -> str:
        raise TypeError("an object in the engine cannot be pickled; compile its program in the other process")


def new_capsule(append: Any, *arguments: Any) -> Any:
    """Returns the capsule that one of the binding's `append_*_capsule` functions makes."""
    made: list[Any] = []
    append(id(made), *arguments)
    if not made:
        raise MemoryError
    return made[0]


def arrow_capsule(kind: str) -> Any:
    """Returns a capsule for an entry to fill: an empty "schema", "stream" or "device_array"."""
    lib = binding().lib
    return new_capsule(lib.append_arrow_capsule, getattr(lib, f"XLOG_ARROW_{kind.upper()}"))
