"""The modes of modules and of autograd. Each is set for a block, and put back however the block ends."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import torch

from .errors import UnsupportedError


@contextmanager
def mode(modules: Iterable[torch.nn.Module], training: bool) -> Iterator[None]:
    """Sets the mode of modules. Each part of them then gets back the mode that it had."""
    modules = list(modules)
    before = [(part, part.training) for module in modules for part in module.modules()]

    def restore() -> None:
        for part, was_training in before:  # parents come first, and set their children
            if part.training != was_training:
                part.train(was_training)

    try:
        for module in modules:
            module.train(training)
        yield
        restore()
    except BaseException:  # also a Ctrl-C that cut the first attempt short
        restore()
        raise


def with_gradients() -> torch.enable_grad:
    """Turns gradients on. Inference mode would ignore that, and nothing would be learned."""
    if torch.is_inference_mode_enabled():
        raise UnsupportedError("nothing can be trained inside torch.inference_mode", "train outside that block")
    return torch.enable_grad()


class SharedEvaluation:
    """Evaluation mode for several threads: the first one in sets it, and the last one out restores the modes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside: set[object] = set()
        self._restore = ExitStack()

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedEvaluation, ()

    @contextmanager
    def of(self, modules: Iterable[torch.nn.Module]) -> Iterator[None]:
        visit = object()
        try:
            with self._lock:
                self._inside.add(visit)
                if len(self._inside) == 1:
                    self._restore.enter_context(mode(modules, False))
            with torch.no_grad():
                yield
        finally:
            with self._lock:
                self._inside.discard(visit)
                if not self._inside:
                    self._restore.close()
