"""The one way into the engine; capi/xlog.h has the convention."""

from __future__ import annotations

import contextlib
import itertools
import json
import numbers
import os
import shutil
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from ._array import CUDA, Array
from ._library import Handle, engine
from .errors import CancelledError, InputError, XlogWarning, _from_engine

_PATIENCE = 0.05  # seconds between chances for signal handlers to run
_QUIET = 1.0  # seconds before a call shows its progress
_TRIAL = 0.2  # seconds for which a repeatable call may keep signal handlers waiting
_LEGACY_STREAM = 1  # as DLPack numbers it
_WATCHED_BATCH = 1024  # items between looks at the clock
_PLAIN_DTYPES = {np.dtype(name) for name in ("i8", "u4", "f4", "f8")}

_T = TypeVar("_T")

_slow_entries: set[str] = set()


def call(
    entry: str,
    /,
    *,
    timeout: float | None = None,
    quick: bool = False,
    answer: Callable[[Any], Mapping[str, Any]] | None = None,
    **request: Any,
) -> Any:
    """Calls `xlog_<entry>` without the GIL and returns its value, or raises its error.

    The request may hold, at any depth, what JSON can, and handles, paths, bytes, DLPack objects,
    and DLPack or Arrow capsules. The value may hold handles and arrays. `answer` replies to the
    entry's questions. A `quick` call stays on this thread, which saves microseconds, but cannot
    be interrupted or ask.
    """
    module = engine()
    lib = module.lib
    frame = _Frame(module)
    frame.raw.timeout = _seconds(timeout)
    frame.raw.patience = 0 if quick else _PATIENCE
    frame.send(request)
    progress = None
    try:
        status = getattr(lib, "xlog_" + entry)(frame.raw)
        while True:
            value = frame.receive()
            if status == lib.XLOG_DONE:
                return value
            if status == lib.XLOG_RUNNING:
                progress = progress or _Progress()
                progress.show(value)
            elif answer is not None:
                frame.send(answer(value))
            status = lib.xlog_resume(frame.raw)
    finally:
        lib.xlog_end(frame.raw)
        if progress:
            progress.clear()


def call_repeatable(entry: str, /, *, timeout: float | None = None, trial: float = _TRIAL, **request: Any) -> Any:
    """Calls an entry that is nearly always short, and that can be stopped and started again.

    Handing a job to another thread can cost more than the job, above all when every core is busy. So this
    tries it on the calling thread for `trial` seconds first, unless the entry's last call was too long for that.
    """
    if entry not in _slow_entries and (timeout is None or _seconds(timeout) > trial):
        try:
            return call(entry, timeout=trial, quick=True, **request)
        except CancelledError:
            timeout = timeout and timeout - trial
    start = time.monotonic()
    try:
        return call(entry, timeout=timeout, **request)
    finally:
        (_slow_entries.add if time.monotonic() - start > trial / 2 else _slow_entries.discard)(entry)


def _seconds(timeout: float | None) -> float:
    if timeout is None:
        return 0
    if not isinstance(timeout, float | numbers.Real) or not timeout >= 0:
        raise InputError(f"timeout must be a number of seconds, not {timeout!r}")
    return max(float(timeout), sys.float_info.min)


class Deadline:
    """One time limit for several calls."""

    def __init__(self, timeout: float | None) -> None:
        self._end = None if timeout is None else time.monotonic() + _seconds(timeout)

    def left(self) -> float | None:
        """Returns the timeout for the next call."""
        return None if self._end is None else max(self._end - time.monotonic(), 0)

    def check(self) -> None:
        """Raises once the time is up. It is for loops that never call the engine."""
        if self.left() == 0:
            raise out_of_time()

    def watch(self, items: Iterable[_T]) -> Iterable[_T]:
        """Returns the same items, but going through them fails once the time is up."""
        return items if self._end is None else itertools.chain.from_iterable(self._batches(iter(items)))

    def _batches(self, items: Iterator[_T]) -> Iterator[list[_T]]:
        size = 1  # doubles, so that a slow source is looked at often too
        while batch := list(itertools.islice(items, size)):
            self.check()
            yield batch
            size = min(2 * size, _WATCHED_BATCH)


NO_DEADLINE = Deadline(None)


def out_of_time() -> CancelledError:
    return CancelledError("the time limit was reached", "raise it with timeout=")


class _Frame:
    """An xlog_call, and everything that it points to."""

    __slots__ = ("_alive", "_ffi", "_lent", "_lib", "raw")

    def __init__(self, module: Any) -> None:
        self._ffi, self._lib = module.ffi, module.lib
        self._alive: list[Any] = []
        self._lent: list[Any] = []
        self.raw = self._ffi.new("xlog_call *")

    def send(self, request: Mapping[str, Any]) -> None:
        self._lent = []
        try:
            text = json.dumps(request, default=self._encode, allow_nan=False).encode()
        except InputError:
            raise
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"an argument cannot be passed to the engine: {error}") from None
        raw = self.raw
        raw.request = pointer = self._ffi.from_buffer(text)
        raw.buffers = buffers = self._ffi.new("xlog_buffer[]", len(self._lent))
        raw.request_size, raw.buffer_count = len(text), len(self._lent)
        self._alive += pointer, buffers, self._lent
        for index, item in enumerate(self._lent):
            if isinstance(item, self._ffi.CData):
                buffers[index] = (self._lib.XLOG_BYTES, item, len(item))
            elif not self._lib.borrow_capsule(id(item), buffers + index):
                raise InputError(
                    "a capsule was used before, or holds neither a DLPack 1 tensor nor Arrow data",
                    "pass the array itself",
                )

    def _encode(self, item: Any) -> Any:
        if isinstance(item, Handle):
            return item.id
        if type(item) is np.ndarray and item.flags.carray and item.dtype in _PLAIN_DTYPES:  # the usual case, in short
            self._lent.append(item.__dlpack__())
        elif type(item).__name__ == "PyCapsule":
            self._lent.append(item)
        elif isinstance(item, np.generic):
            return item.item()
        elif isinstance(item, bytes | bytearray | memoryview):
            self._lent.append(self._ffi.from_buffer(item))
        elif hasattr(item, "__dlpack__"):
            self._lent.append(_tensor_capsule(item))
        elif isinstance(item, os.PathLike):
            return os.fsdecode(item)
        else:
            raise TypeError(f"it is of type {type(item).__name__}")
        return len(self._lent) - 1

    def receive(self) -> Any:
        text = self._ffi.unpack(self.raw.reply, self.raw.reply_size)
        if text == b'{"value":null}':  # the reply to every training step
            return None
        reply = json.loads(text.decode(), object_hook=self._decode)
        if "error" in reply:
            raise _from_engine(reply["error"])
        for fields in reply.get("warnings", ()):
            warn(_from_engine(fields, XlogWarning))
        return reply["value"]

    def _decode(self, item: dict[str, Any]) -> Any:
        if "$handle" in item:
            return Handle(self.raw.handles + item["$handle"])
        if "$array" in item:
            return Array(self.raw.arrays + item["$array"], call)
        return item


def _tensor_capsule(array: Any) -> Any:
    if getattr(array, "requires_grad", False):
        array = array.detach()
    if hasattr(array, "resolve_neg"):  # PyTorch may hold a sign apart from the memory, and DLPack would drop it
        array = array.resolve_neg()
    try:
        if isinstance(array, np.ndarray) or _dlpack_device(array) != CUDA:
            return _export(array)
        # The engine's stream waits for the legacy default stream, which the producer makes wait for its own.
        torch = sys.modules.get("torch")
        with torch.cuda.device_of(array) if torch and isinstance(array, torch.Tensor) else contextlib.nullcontext():
            return _export(array, stream=_LEGACY_STREAM)
    except (BufferError, RuntimeError, TypeError, ValueError) as error:
        if isinstance(array, np.ndarray) and array.dtype.kind in "biuf":
            # DLPack has no form for another byte order, a stride of part of an element, or a long double.
            with np.errstate(over="ignore"):
                plain = np.array(array, "f8" if array.itemsize > 8 else array.dtype.newbyteorder("="), order="C")
            if array.itemsize <= 8 or np.array_equal(plain, array, equal_nan=True):
                return plain.__dlpack__()
            raise InputError("an array of long doubles does not fit 64-bit floats", "round it with astype") from None
        raise InputError(f"an array cannot be shared through DLPack: {error}") from None


def _dlpack_device(array: Any) -> int | None:
    return array.__dlpack_device__()[0] if hasattr(array, "__dlpack_device__") else None


def _export(array: Any, **options: int) -> Any:
    try:
        return array.__dlpack__(max_version=(1, 0), **options)
    except TypeError:  # a producer older than DLPack 1
        return array.__dlpack__(**options)


def warn(warning: Any) -> None:
    """Issues a warning in the name of the nearest caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "pyxlog":
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)


class _Progress:
    """One line on a terminal that says what a long call is doing."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._shown = False

    def show(self, status: str | None) -> None:
        elapsed = time.monotonic() - self._start
        if not status:
            self.clear()
        elif elapsed >= _QUIET and sys.stderr is not None and sys.stderr.isatty():
            line = f"{status} ({elapsed:.0f} s)"[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
            self._shown = True

    def clear(self) -> None:
        if self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._shown = False
