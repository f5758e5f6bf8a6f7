"""A program as a PyTorch module."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import torch

from . import _saving, _weights
from ._autograd import eager, lent
from ._axes import Axes, Choice, Independent, Value
from ._call import Deadline
from ._circuits import Circuits, Evaluation
from ._compiled import Device, StrPath, machine_options
from ._distributions import check_distributions
from ._learned import LearnedProbabilities
from ._outputs import tolerance_of
from ._recipe import Recipe
from .errors import InputError

_PRECISIONS = (torch.float32, torch.float64)


class Layer(torch.nn.Module):
    """Maps the probabilities of a program's input atoms to the exact probabilities of its output atoms.

    `inputs` gives each input predicate a `Choice` or an `Independent`, and `outputs` gives each output
    predicate a list of axes, one for each column. With `log`, the results are log-probabilities. Other
    keywords are those of `Program.compile`. The program's t(p) probabilities are the parameters.
    """

    def __init__(
        self,
        source: str | bytes | Recipe,
        inputs: Mapping[str, Axes],
        outputs: Mapping[str, Iterable[Iterable[Value]]],
        log: bool = False,
        **options: Any,
    ) -> None:
        super().__init__()
        if not isinstance(inputs, Mapping) or not all(isinstance(axes, Axes) for axes in inputs.values()):
            raise InputError("inputs must be a dict from predicates to a Choice or an Independent each")
        if (
            not isinstance(outputs, Mapping)
            or not outputs
            or not all(isinstance(a, Iterable) for a in outputs.values())
        ):
            raise InputError("outputs must be a dict from predicates to their axes", 'as in {"total": [range(19)]}')
        self._inputs = dict(inputs)
        self._outputs = {name: Axes(*axes) for name, axes in outputs.items()}
        self._log = bool(log)
        self._circuits = Circuits(source, self._inputs, self._outputs, options)
        self.probabilities = LearnedProbabilities.of(self._circuits.program._handle)

    @eager
    def forward(self, /, *ordered: Any, **named: Any) -> Any:
        """Takes a tensor for each input: in order, by name, or in a dict. Returns one for each output, in a dict if
        there are several. The axes before an input's own are the batch, which is broadcast among the inputs.
        """
        given = self._by_name(ordered, named)
        batch = self._batch_shape(given)
        tensors, logs = [], []
        for name, axes in self._inputs.items():
            tensor = given[name] if given[name].dtype in _PRECISIONS else given[name].float()
            logs.append(check_distributions(name, axes, lent(tensor), tolerance_of(given[name])))
            tensors.append(tensor if tensor.shape == batch + axes.shape else tensor.expand(batch + axes.shape))
        if self.probabilities is not None:
            tensors.append(self.probabilities())
            logs.append(True)
        like: list[torch.Tensor] = list(given.values()) or list(self.parameters())
        shapes = [axes.shape for axes in self._outputs.values()]
        shape = shapes[0] if len(shapes) == 1 else (sum(map(math.prod, shapes)),)
        results = self._circuits.evaluate(Evaluation(batch, logs, self._log, shape, _result_type(like)), tensors)
        if like and results.device != like[0].device:
            results = results.to(like[0].device)
        if len(shapes) == 1:
            return results
        # Copies, since autograd lets no view that split made be changed in place.
        parts = [part.clone() for part in torch.split(results, list(map(math.prod, shapes)), -1)]
        return {name: part.reshape(batch + each) for name, part, each in zip(self._outputs, parts, shapes, strict=True)}

    def learned_probabilities(self) -> dict[str, float]:
        """The probability of each t(p) head, as `Program.learned_probabilities` gives it."""
        return {} if self.probabilities is None else self.probabilities.by_head()

    def save(self, path: StrPath) -> None:
        """Writes the layer to one file, with its modules and learned probabilities, as `Program.save` does."""
        _saving.write(
            path,
            "Layer",
            self._circuits.program._recipe(),
            inputs={
                name: {"exclusive": a._exclusive, "axes": a.axes, "log": a.log} for name, a in self._inputs.items()
            },
            outputs={name: axes.axes for name, axes in self._outputs.items()},
            log=self._log,
            state=_weights.encode("layer", self.state_dict()),
        )

    @classmethod
    def load(
        cls,
        path: StrPath,
        device: Device = "cpu",
        memory_mb: int | None = None,
        *,
        threads: int | None = None,
        cache_dir: StrPath | None = None,
        timeout: float | None = None,
    ) -> Layer:
        """Reads what `save` wrote. It runs no code from the file. `device` is the engine's."""
        machine, deadline = machine_options(device, memory_mb, threads, cache_dir), Deadline(timeout)
        with _saving.reading(path, "Layer", machine, deadline) as (recipe, saved):
            inputs = {
                name: (Choice if each["exclusive"] else Independent)(*each["axes"], log=each["log"])
                for name, each in saved["inputs"].items()
            }
            layer = cls(recipe, inputs, saved["outputs"], saved["log"], timeout=deadline.left())
            layer.load_state_dict(_weights.decode(saved["state"]), assign=True)
        return layer

    def _by_name(self, ordered: tuple[Any, ...], named: dict[str, Any]) -> dict[str, torch.Tensor]:
        if len(ordered) == 1 and isinstance(ordered[0], Mapping):
            return self._by_name((), {**ordered[0], **named})
        given = dict(zip(self._inputs, ordered, strict=False)) | named
        if len(ordered) + len(named) != len(self._inputs) or given.keys() != self._inputs.keys():
            got = [f"{len(ordered)} in order"] * bool(ordered) + list(named)
            raise InputError(
                f"the layer takes {', '.join(self._inputs) or 'nothing'}, and was given {', '.join(got) or 'nothing'}"
            )
        for name, tensor in given.items():
            if not isinstance(tensor, torch.Tensor) or tensor.is_complex():
                raise InputError(f"input {name} must be a tensor of real numbers, not a {type(tensor).__name__}")
        return given

    def _batch_shape(self, given: dict[str, torch.Tensor]) -> tuple[int, ...]:
        batches = {}
        for name, axes in self._inputs.items():
            shape = tuple(given[name].shape)
            leading = max(len(shape) - len(axes.shape), 0)
            if shape[leading:] != axes.shape:
                raise InputError(
                    f"input {name} has the shape {list(shape)}, and its axes have {list(axes.shape)}",
                    f"pass the shape [batch, {', '.join(map(str, axes.shape))}], with any number of batch axes",
                )
            batches[name] = shape[:leading]
        if len(distinct := set(batches.values())) == 1:
            return distinct.pop()
        try:
            return tuple(torch.broadcast_shapes(*distinct))  # type: ignore[no-untyped-call]
        except (RuntimeError, ValueError):
            shapes = ", ".join(f"{name} has {list(shape)}" for name, shape in batches.items())
            raise InputError(f"the inputs' batch shapes do not broadcast: {shapes}") from None

    def extra_repr(self) -> str:
        inputs = ", ".join(f"{name}: {axes}" for name, axes in self._inputs.items())
        outputs = ", ".join(f"{name}: {list(axes.shape)}" for name, axes in self._outputs.items())
        return f"{inputs} -> {outputs}{', log=True' * self._log}"


def _result_type(tensors: list[torch.Tensor]) -> torch.dtype:
    """The widest float among the inputs. Under autocast it is at least float32, as a softmax's is."""
    types = {tensor.dtype for tensor in tensors if tensor.is_floating_point()}
    if torch.float64 in types:
        return torch.float64
    is_half = len(types) == 1 and torch.float32 not in types
    return types.pop() if is_half and not torch.is_autocast_enabled(tensors[0].device.type) else torch.float32
