"""Programs and layers in files: what the document of an archive holds, and how it is read back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _archive
from ._call import Deadline, warn
from ._compiled import Device, StrPath, absolute, machine_options
from ._parameters import Parameterised
from ._recipe import Recipe
from .errors import InputError, XlogError, _input_warning

if TYPE_CHECKING:
    from typing_extensions import Self

# The options that are part of a program. The others are about a machine, and no file may set them.
_SAVED_OPTIONS = ("name", "dialect", "prob_engine", "wcoj", "magic_sets")


def write(path: StrPath, kind: str, recipe: Recipe, **more: Any) -> None:
    program = {**vars(recipe), "options": {key: recipe.options[key] for key in _SAVED_OPTIONS}}
    _archive.write(absolute("path", path), {"kind": kind, "program": program, **more})


@contextmanager
def reading(path: StrPath, kind: str, machine: Mapping[str, Any], deadline: Deadline) -> Iterator[tuple[Recipe, Any]]:
    """Gives a file's program and its whole document. Whatever the block finds wrong with them names the file."""
    file = absolute("path", path)
    document = _archive.read(file, deadline)
    try:
        if document["kind"] != kind:
            raise InputError(f"it holds a {document['kind']}", f"use {document['kind']}.load")
        program = document["program"]
        options = {**{key: program["options"][key] for key in _SAVED_OPTIONS}, "module_paths": [], **machine}
        yield Recipe(**{**program, "source": memoryview(program["source"]).tobytes(), "options": options}), document
    except XlogError as error:
        if isinstance(error, ValueError):
            raise type(error)(f"cannot load {file}: {error.message}", error.remedy) from error
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RuntimeError) as error:
        raise _archive.damaged(file, f"{type(error).__name__}: {error}") from error


class Saveable(Parameterised):
    """The half of `Program` that goes to a file and back."""

    def _recipe(self) -> Recipe:
        self._publish()
        return super()._recipe()

    def save(self, path: StrPath, *, weights: bool = True) -> None:
        """Writes the program to one file, with its modules and its set and learned probabilities.

        With `weights`, the file also has the state of each registered network and embedding.
        If saving is interrupted, the old file stays whole.
        """
        write(path, "Program", self._recipe(), weights=self._weights() if weights and "_networks" in vars(self) else {})

    def _weights(self) -> dict[str, Any]:
        from ._weights import encode

        modules = self._networks.named_modules()
        modules.pop("probabilities", None)  # the recipe has them, and needs no PyTorch to load
        for name, network in self._networks.registered.items():
            if network.optimizer is not None and f"networks.{name}" not in modules:
                warn(_input_warning(f"network {name} is a function, so its weights are not saved", "register a module"))
        states = {**self._networks.saved.waiting, **{prefix: each.state_dict() for prefix, each in modules.items()}}
        return {prefix: encode(prefix, state) for prefix, state in states.items()}

    @classmethod
    def load(
        cls,
        path: StrPath,
        device: Device = "cpu",
        memory_mb: int | None = None,
        *,
        weights: bool = True,
        threads: int | None = None,
        cache_dir: StrPath | None = None,
        timeout: float | None = None,
    ) -> Self:
        """Reads what `save` wrote. It runs no code from the file, and opens no other file.

        With `weights`, each network and embedding gets its saved state when it is first registered.
        """
        machine, deadline = machine_options(device, memory_mb, threads, cache_dir), Deadline(timeout)
        with reading(path, "Program", machine, deadline) as (recipe, document):
            program = cls(recipe.build(deadline.left()), recipe.source, recipe.options)
            if weights and document["weights"]:
                networks = program._networks
                from ._weights import SavedWeights, decode

                states = {prefix: decode(state) for prefix, state in document["weights"].items()}
                networks.saved = SavedWeights(Path(path), states)
        return program
