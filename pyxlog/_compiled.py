"""What every kind of program shares: compiling, and the counters."""

from __future__ import annotations

import html
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ._call import call, call_repeatable
from ._explain import Explanation, Proof, read_proof
from ._inputs import timed_inputs
from ._library import Handle
from ._recipe import Recipe
from .errors import InputError

if TYPE_CHECKING:
    import torch
    from typing_extensions import Self

StrPath: TypeAlias = "str | os.PathLike[str]"
Device: TypeAlias = "str | int | torch.device"

_SHOWN_SOURCE = 4000  # characters of a program in a notebook
_SHORT_SOURCE = 1 << 16  # bytes that are checked in milliseconds


class Compiled:
    """A checked program in the engine. Threads may share it."""

    def __init__(self, handle: Handle, source: bytes, options: dict[str, Any]) -> None:
        """Use `compile` or `from_file`."""
        self._handle = handle
        self._source = source
        self._options = options
        self._transfers_at_reset: dict[str, int] = {}

    @classmethod
    def compile(
        cls,
        source: str | bytes,
        device: Device = "cpu",
        memory_mb: int | None = None,
        prob_engine: str | None = None,
        *,
        dialect: str | None = None,
        module_paths: StrPath | Iterable[StrPath] = (),
        threads: int | None = None,
        wcoj: str | None = None,
        magic_sets: str | None = None,
        name: StrPath | None = None,
        inputs: Mapping[str, Any] | None = None,
        cache_dir: StrPath | None = None,
        timeout: float | None = None,
    ) -> Self:
        """Parses and checks source text. `name` is its path, for diagnostics and for finding modules.

        `inputs` gives undeclared relations the types of these tables. Their rows are not kept.
        `cache_dir` is a folder in which compiled circuits are kept for later processes.
        """
        if isinstance(source, str):
            source = source.encode(errors="surrogatepass")
        if isinstance(source, bytes) and re.fullmatch(rb"[\w./-]{1,255}\.(xlog|pl)", source):
            raise InputError(f"{source.decode()} is a path, not a program", "use from_file")
        if not isinstance(source, bytes):
            raise InputError(f"the source must be text, not {type(source).__name__}", "for a path, use from_file")
        options: dict[str, Any] = {
            "name": name,
            "prob_engine": prob_engine,
            "dialect": dialect,
            "module_paths": [module_paths] if isinstance(module_paths, str | os.PathLike) else list(module_paths),
            "wcoj": wcoj,
            "magic_sets": magic_sets,
            **machine_options(device, memory_mb, threads, cache_dir),
        }
        enter = call_repeatable if inputs is None and len(source) <= _SHORT_SOURCE else call
        handle = enter("program_compile", source=source, **timed_inputs(inputs, timeout), **options)
        return cls(handle, source, options)

    @classmethod
    def from_file(cls, path: StrPath, *arguments: Any, **options: Any) -> Self:
        """Compiles a file, with the options of `compile`."""
        try:
            source = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from error
        return cls.compile(source, *arguments, **{"name": path, **options})

    def _recipe(self) -> Recipe:
        return Recipe.of(self._handle, self._source, self._options)

    def __getstate__(self) -> dict[str, Any]:
        """A copy is compiled again, and shares nothing in the engine with the original."""
        return {**vars(self), "_handle": self._recipe(), "_transfers_at_reset": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _handle=state["_handle"].build())

    @property
    def device(self) -> str:
        """Where the engine runs: "cpu" or "cuda:N"."""
        return str(self._options["device"])

    def explain(self, inputs: Mapping[str, Any] | None = None, *, timeout: float | None = None) -> Explanation:
        """Answers the program's queries, and returns how: its strata, rewrites, join plans and circuit."""
        return Explanation(call("program_explain", program=self._handle, **timed_inputs(inputs, timeout)))

    def why(self, atom: str, inputs: Mapping[str, Any] | None = None, *, timeout: float | None = None) -> Proof | None:
        """Returns a proof of an atom, or None. With probabilities, it holds in the likeliest world with the atom."""
        return read_proof(call("program_why", program=self._handle, atom=atom, **timed_inputs(inputs, timeout)))

    def _counters(self) -> dict[str, int]:
        counters: dict[str, int] = call("program_counters", quick=True, program=self._handle)
        return counters

    def memory_stats(self) -> dict[str, int]:
        """The bytes that the program holds now, the most that it ever held, and its budget."""
        counters = self._counters()
        return {key: counters[key] for key in ("memory_bytes", "peak_bytes", "budget_bytes", "circuit_bytes")}

    def _transfers(self) -> dict[str, int]:
        counters = self._counters()
        return {key: counters[key] for key in ("dtoh_calls", "dtoh_bytes", "htod_calls", "htod_bytes")}

    def host_transfer_stats(self) -> dict[str, int]:
        """The copies from a GPU to the host, and back, that the program's calls have made since the last reset."""
        return {key: count - self._transfers_at_reset.get(key, 0) for key, count in self._transfers().items()}

    def reset_host_transfer_stats(self) -> None:
        self._transfers_at_reset = self._transfers()

    def __repr__(self) -> str:
        lines = len(self._source.strip().splitlines())
        origin = self._options["name"] or f"of {lines} line{'s' * (lines != 1)}"
        return f"<{type(self).__name__} {origin} on {self.device}>"

    def _repr_html_(self) -> str:
        text = self._source[:_SHOWN_SOURCE].decode(errors="replace").strip()
        more = "\n…" if len(self._source) > _SHOWN_SOURCE else ""
        return f"<b>{html.escape(repr(self)[1:-1])}</b><pre>{html.escape(text)}{more}</pre>"


def machine_options(
    device: Device, memory_mb: int | None, threads: int | None, cache_dir: StrPath | None
) -> dict[str, Any]:
    """Checks the options that say where a program runs, and do not change its answers."""
    return {
        "device": device_name(device),
        "memory_mb": None if memory_mb is None else positive("memory_mb", memory_mb),
        "threads": None if threads is None else positive("threads", threads),
        "cache_dir": None if cache_dir is None else absolute("cache_dir", cache_dir),
    }


def positive(name: str, value: Any) -> int:
    """Returns an argument that has to be a whole number above 0."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number above 0, not {value!r}")
    return int(value)


def absolute(name: str, path: Any) -> Path:
    """Returns an argument that has to be a path, in a form that a change of working folder does not affect."""
    if not isinstance(path, str | os.PathLike) or not (text := os.fsdecode(path)) or "\0" in text:
        raise InputError(f"{name} must be a path, not {path!r}")
    return Path(os.path.expanduser(text)).absolute()


def device_name(device: Device) -> str:
    name = f"cuda:{device}" if isinstance(device, numbers.Integral) else str(device)
    return {"cuda": "cuda:0", "cpu:0": "cpu"}.get(name, name)
