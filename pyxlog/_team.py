"""Training under torch.distributed.

Every process has all the queries and takes its share of each batch. Between steps they all hold
the same parameters, and each makes the same collective calls, even if its share is empty or fails.
"""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import torch
import torch.distributed as dist

from ._call import Deadline
from ._queries import Targets, split
from ._step import Step
from ._trainable import Trainable
from .errors import CancelledError, InputError


def join(program: Trainable, distributed: Any) -> Team | None:
    """Returns the team that the `distributed` argument asks for, or None to train alone."""
    started = dist.is_available() and dist.is_initialized()
    if distributed is False or (distributed is None and not started):
        return None
    if not started:
        raise InputError("torch.distributed has not been started", "call torch.distributed.init_process_group first")
    if not isinstance(distributed, bool | dist.ProcessGroup | None):
        raise InputError(f"distributed must be a bool or a process group that has this process, not {distributed!r}")
    group = distributed if isinstance(distributed, dist.ProcessGroup) else None
    return Team(program, group) if dist.get_world_size(group) > 1 else None


class Team:
    """The processes that train one program."""

    def __init__(self, program: Trainable, group: dist.ProcessGroup | None) -> None:
        self._program, self._networks, self._group = program, program._networks, group
        self.rank, self._size = dist.get_rank(group), dist.get_world_size(group)
        self._val_queries: list[Any] = []
        self._embeddings = self._networks.sources.embeddings.values()
        self._named = False
        self._device = torch.device("cuda" if dist.get_backend(group) == "nccl" else "cpu")
        if any(isinstance(module, torch.nn.parallel.DistributedDataParallel) for module in self._networks.modules()):
            raise InputError(
                "a network is wrapped in DistributedDataParallel, and training averages the gradients itself",
                "register the plain module, or pass distributed=False and give each process its own queries",
            )

    def start(self, queries: list[Any], val_queries: list[Any], settings: tuple[Any, ...]) -> None:
        """Checks that the processes agree, and gives them all the first one's parameters and buffers."""
        tensors = [
            tensor for module in self._networks.modules() for tensor in (*module.parameters(), *module.buffers())
        ]
        parts = {
            "queries": [Targets(each).goals for each in (queries, val_queries)],
            "arguments": settings,
            "symbols for their embeddings": [(list(e.rows), e.growing) for e in self._embeddings],
            "parameters": [[(t.shape, t.dtype) for t in each] for each in (tensors, self._learning())],
        }
        digests = torch.tensor([zlib.crc32(repr(part).encode()) for part in parts.values()])
        highest = self._reduced(torch.stack([digests, -digests]), dist.ReduceOp.MAX)
        for name, spread in zip(parts, highest.sum(0).tolist(), strict=True):
            if spread:
                raise InputError(
                    f"the processes were given different {name}",
                    "make the same call in each, with all the queries: every batch is shared out for you",
                )
        self._copy_first(tensors)
        self._val_queries = val_queries

    def from_first(self, tensor: torch.Tensor) -> torch.Tensor:
        """Returns the first process's value of a tensor."""
        moved = tensor.detach().to(self._device, copy=True).contiguous()
        dist.broadcast(moved, 0 if self._group is None else dist.get_global_rank(self._group, 0), self._group)
        return moved.to(tensor.device)

    def _copy_first(self, tensors: Iterable[torch.Tensor]) -> None:
        with torch.no_grad():
            for tensor in tensors:
                tensor.copy_(self.from_first(tensor))

    def _reduced(self, tensor: torch.Tensor, op: Any = dist.ReduceOp.SUM) -> torch.Tensor:
        tensor = tensor.to(self._device)
        dist.all_reduce(tensor, op, self._group)
        return tensor

    def _name_symbols(self, queries: list[Any], batch_size: int, deadline: Deadline) -> list[float]:
        """A symbol takes the next row of its embedding when first met, so every process must meet all, in one order."""
        if any(embedding.growing for embedding in self._embeddings):
            for batch in (*split(queries, batch_size), *split(self._val_queries, batch_size)):
                self._networks.name_symbols(Step(self._program._handle, batch, deadline).requests)
        self._named = True
        return []

    def descents(self, queries: list[Any], batch_size: int, deadline: Deadline) -> Iterator[tuple[float, int]]:
        """Does for whole batches what `Trainable._descents` does, and leaves every process with their gradients."""
        if not self._named:
            self._summed(partial(self._name_symbols, queries, batch_size, deadline), 0)
        batches = list(split(queries, batch_size))
        shares = [batch[self.rank :: self._size] for batch in batches]  # only the last may be shorter than the first
        own = self._program._descents([query for share in shares for query in share], len(shares[0]) or 1, deadline)
        for batch, share in zip(batches, shares, strict=True):
            self._program.zero_grad()
            weight, parameters = len(share) / len(batch), self._learning()
            loss, *marks = self._summed(partial(_descend, own, weight, parameters), 1 + 2 * len(parameters))
            self._sum_gradients(parameters, marks[: len(parameters)], marks[len(parameters) :], weight)
            yield loss, len(batch)
        self._copy_first(buffer for module in self._networks.modules() for buffer in module.buffers())

    def evaluate_loss(self, queries: list[Any], batch_size: int, *, timeout: float | None) -> float:
        share = queries[self.rank :: self._size]
        (loss,) = self._summed(lambda: [self._program.nll_loss_batch(share, batch_size, timeout=timeout)], 1)
        return loss / len(queries)

    def _summed(self, work: Callable[[], list[float]], count: int) -> list[float]:
        """Adds up the numbers that each process's work gives. If one's raises, so do all, and none is left waiting."""
        failure = None
        try:
            numbers = [0.0, *work()]
        except Exception as error:
            failure, numbers = error, [1.0] + [0.0] * count
        failures, *sums = self._reduced(torch.tensor(numbers, dtype=torch.float64)).tolist()
        if failure is not None:
            raise failure
        if failures:
            raise CancelledError("training failed in another process", "see the error that it raised")
        return list(sums)

    def _learning(self) -> list[torch.Tensor]:
        return [parameter for parameter in self._program._optimizers.parameters() if parameter.requires_grad]

    def _sum_gradients(
        self, parameters: list[torch.Tensor], used: list[float], sparse: list[float], weight: float
    ) -> None:
        """A parameter that no process used keeps no gradient, so that its optimizer skips it, as it would alone."""
        by_type = defaultdict(list)
        for parameter, users, sparse_users in zip(parameters, used, sparse, strict=True):
            if users:
                by_type[parameter.dtype].append((parameter, sparse_users == users))
        for members in by_type.values():
            own = [torch.zeros_like(p) if p.grad is None else p.grad.to_dense() for p, _ in members]
            total = self._reduced(torch.cat([each.reshape(-1).to(self._device) for each in own]).mul_(weight))
            for (parameter, is_sparse), part in zip(members, torch.split(total, [e.numel() for e in own]), strict=True):
                gradient = part.view(parameter.shape).to(parameter.device)
                parameter.grad = gradient.to_sparse(1) if is_sparse else gradient


def _descend(own: Iterator[tuple[float, int]], weight: float, parameters: list[torch.Tensor]) -> list[float]:
    """Takes this process's share of a batch. Returns its part of the loss, and which gradients exist and are sparse."""
    loss = weight * next(own)[0] if weight else 0.0
    gradients = [parameter.grad for parameter in parameters]
    return [loss, *(g is not None for g in gradients), *(g is not None and g.is_sparse for g in gradients)]
