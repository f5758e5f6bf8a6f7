"""Running tasks on a Dask client, and sampling there.

A task is a pure function of plain values that the scheduler holds. Nothing is scattered, so
whatever a lost worker held or was doing, another can do again.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ._arrow import library
from ._call import Deadline, call, out_of_time
from .errors import InputError

_RANGES_PER_THREAD = 4  # so that a slow or lost worker holds up little
_SAMPLES_PER_RANGE = 1024  # at least: below that, a task is all overhead


def worker_threads(client: Any) -> int:
    """Returns how many tasks the cluster can run at once, or 1 while it has no worker."""
    if not all(hasattr(client, method) for method in ("submit", "nthreads", "cancel")):
        raise InputError(f"client must be a dask.distributed.Client, not a {type(client).__name__}")
    if client.asynchronous:
        raise InputError("the Dask client is asynchronous", "pass one made without asynchronous=True")
    return max(int(sum(client.nthreads().values())), 1)


def worker_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """A task has one of a worker's threads, so it uses one, unless the program was given a number."""
    return {**options, "threads": options["threads"] or 1}


class _Parcel:
    """Hides a value from Dask, which looks through lists and dicts for tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _deliver(parcel: _Parcel) -> _Parcel:
    return parcel


def _perform(task: Callable[..., Any], parcel: _Parcel, timeout: float | None, *part: int) -> Any:
    return task(parcel.content, *part, timeout=timeout)


def run_all(
    client: Any, task: Callable[..., Any], shared: Any, parts: Iterable[tuple[int, ...]], deadline: Deadline
) -> list[Any]:
    """Returns `task(shared, *part, timeout=...)` for each part. The first failure cancels the others."""
    dask = library("distributed")
    parcel = client.submit(_deliver, _Parcel(shared), pure=False)
    futures = [client.submit(_perform, task, parcel, deadline.left(), *part, pure=False) for part in parts]
    try:
        pending = futures
        while pending:
            done, pending = dask.wait(pending, timeout=deadline.left(), return_when="FIRST_COMPLETED")
            for future in done:
                if future.status != "finished":
                    future.result()
        return list(client.gather(futures))
    except dask.TimeoutError:
        raise out_of_time() from None
    finally:
        with contextlib.suppress(OSError, RuntimeError):  # a closed client has nothing to cancel
            client.cancel([parcel, *futures])


class RangeSampler:
    """Answers an inference that asks for its job to be sampled."""

    def __init__(self, client: Any, options: Mapping[str, Any], deadline: Deadline) -> None:
        self._client, self._deadline = client, deadline
        self._threads = worker_threads(client)
        self._options = worker_options({key: options[key] for key in ("device", "threads", "memory_mb")})

    def __call__(self, question: dict[str, Any]) -> dict[str, Any]:
        samples = question["samples"]
        ranges = max(min(self._threads * _RANGES_PER_THREAD, samples // _SAMPLES_PER_RANGE), 1)
        bounds = [samples * i // ranges for i in range(ranges + 1)]
        request = {"job": np.asarray(question["job"]).tobytes(), **self._options}
        return {"counts": run_all(self._client, _sample, request, itertools.pairwise(bounds), self._deadline)}


def _sample(request: dict[str, Any], first: int, end: int, timeout: float | None) -> Any:
    return call("sample_range", first=first, count=end - first, timeout=timeout, **request)
