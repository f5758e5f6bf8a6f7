"""The half of `Program` that drives PyTorch. PyTorch is imported when a method first needs it."""

from __future__ import annotations

import importlib.util
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from ._call import Deadline, call
from ._compiled import Compiled, positive
from ._queries import Query, as_list, batches_of, expecting, given, is_loader, is_single, no_queries, split
from .errors import InputError

if TYPE_CHECKING:
    import torch

    from ._networks import Networks
    from ._optimizers import Optimizers
    from ._step import Step

# Queries whose batches are prepared in one go. A network's passes push the engine out of the
# processor's caches, and preparing is several times faster while it is in them.
_PREPARED_AHEAD = 1024


class Trainable(Compiled):
    """A query is a ground goal, or a tuple of one and a target, a dict of inputs, or both.

    A target is True, False or a probability. The goal has {name} where it means one of those inputs.
    """

    @cached_property
    def _networks(self) -> Networks:
        if importlib.util.find_spec("torch") is None:
            raise ModuleNotFoundError("networks and training need PyTorch: pip install torch", name="torch")
        from ._learned import LearnedProbabilities
        from ._networks import Networks

        declared = call("program_networks", quick=True, program=self._handle)
        return Networks(declared, LearnedProbabilities.of(self._handle), self.device)

    @cached_property
    def _optimizers(self) -> Optimizers:
        networks = self._networks
        from ._optimizers import Optimizers

        return Optimizers(networks)

    def register_network(
        self,
        name: str,
        module: Callable[..., Any],
        optimizer: torch.optim.Optimizer | None = None,
        scheduler: Any = None,
        *,
        output: Literal["probs", "log_probs", "logits"] | None = None,
        arity: int | None = None,
        arg_sorts: Iterable[int | str] | None = None,
        artifact_hash: str | None = None,
        source: str | Iterable[str | None] | None = None,
    ) -> None:
        """Puts a module behind the `nn/4` declarations of that name, in place of any before it.

        It gets a batch for each input place, and returns a row for each input and a column for each
        label. With no `output`, the rows may be probabilities or log-probabilities. `arity` is checked
        against every declaration, and `arg_sorts` against `arity`; `network_metadata` returns them.
        `source` names the tensor source or embedding that it reads instead of the active source, or
        one for each input place.
        """
        if arg_sorts is not None and (isinstance(arg_sorts, str) or not isinstance(arg_sorts, Iterable)):
            raise InputError("arg_sorts must be a list with a sort for each argument")
        sorts = None if arg_sorts is None else tuple(arg_sorts)
        sources: Any = tuple(source) if isinstance(source, list) else source
        networks = self._networks
        from ._registration import Network

        networks.register(Network(name, module, optimizer, scheduler, output, arity, sorts, artifact_hash, sources))

    def network_metadata(self, name: str) -> dict[str, Any]:
        """What a network was registered with, and under "declared", what the program says of it."""
        network = self._networks[name]
        return {
            "arity": network.arity,
            "arg_sorts": None if network.arg_sorts is None else list(network.arg_sorts),
            "artifact_hash": network.artifact_hash,
            "declared": [
                {key: d[key] for key in ("predicate", "predicate_arity", "input_arity")} | {"labels": list(d["labels"])}
                for d in self._networks.declarations(name)
            ],
        }

    def add_tensor_source(self, name: str, source: Any) -> None:
        """Adds or replaces a tensor, or anything with `__getitem__`, for queries to index. The first is active."""
        self._networks.sources.add(name, source)

    def set_active_tensor_source(self, name: str) -> None:
        self._networks.sources.activate(name)

    def _steps(self, queries: Iterable[Query], batch_size: int, deadline: Deadline) -> Iterator[Step]:
        """Yields a step for each batch, or for each of a DataLoader's own. Its networks have not run yet."""
        size = positive("batch_size", batch_size)
        from ._step import Step

        if is_loader(queries):
            yield from (Step(self._handle, batch, deadline) for batch in batches_of(queries))
            return
        for stretch in split(as_list(queries), size * max(_PREPARED_AHEAD // size, 1)):
            steps = deque(Step(self._handle, batch, deadline) for batch in split(stretch, size))
            goals = [step.goals for step in steps]
            while steps:
                yield steps.popleft()
            goals.clear()  # each release enters the engine, which costs far less for many in a row

    def log_prob(
        self,
        queries: Query | Iterable[Query],
        *,
        evidence: Mapping[str, bool] | None = None,
        timeout: float | None = None,
    ) -> torch.Tensor:
        """Returns each query's log-probability, in the autograd graph. One query gives a scalar.

        With a target t, it is t log P + (1 - t) log (1 - P). Every query is conditioned on
        `evidence`, and one written "goal | a, not b" on its own too.
        """
        networks = self._networks
        from ._step import log_likelihoods

        scores = log_likelihoods(self._handle, networks, given(as_list(queries), evidence), timeout)
        return scores[0] if is_single(queries) else scores

    def forward_backward(self, query: Query, expected: bool | float = True, *, timeout: float | None = None) -> float:
        """Returns a query's loss, and adds its gradient to those of the networks' parameters."""
        return self._descend(query, expected, timeout)[1]

    def forward_backward_tensor(
        self, query: Query, expected: bool | float = True, *, timeout: float | None = None
    ) -> torch.Tensor:
        """The same, with the loss as a tensor outside the graph."""
        step, loss = self._descend(query, expected, timeout)
        return step.as_tensor(loss)

    def _descend(self, query: Query, expected: bool | float, timeout: float | None) -> tuple[Step, float]:
        networks = self._networks
        from ._modes import with_gradients
        from ._step import Step

        with with_gradients():
            step = Step(self._handle, [expecting(query, expected)], Deadline(timeout)).run_networks(networks)
            return step, step.descend()

    def nll_loss(self, query: Query, *, timeout: float | None = None) -> float:
        """A query's negative log-likelihood, in evaluation mode and without gradients."""
        return self.nll_loss_batch([query], timeout=timeout)

    def nll_loss_batch(self, queries: Iterable[Query], batch_size: int = 256, *, timeout: float | None = None) -> float:
        """The sum of `nll_loss` over queries."""
        return self._loss(queries, batch_size, timeout)[0]

    def evaluate_loss(self, queries: Iterable[Query], batch_size: int = 256, *, timeout: float | None = None) -> float:
        """The mean of `nll_loss` over queries."""
        return _mean(*self._loss(queries, batch_size, timeout))

    def _loss(self, queries: Iterable[Query], batch_size: int, timeout: float | None) -> tuple[float, int]:
        total, count = 0.0, 0
        with self._networks.evaluating():
            for step in self._steps(queries, batch_size, Deadline(timeout)):
                total, count = total - float(step.run_networks(self._networks).scores().sum()), count + len(step)
        return total, count

    def train_epoch(
        self,
        queries: Iterable[Query],
        batch_size: int = 32,
        max_grad_norm: float | None = None,
        *,
        timeout: float | None = None,
    ) -> float:
        """Takes an optimizer step for each batch of the queries, in their order. Returns their mean loss."""
        descents = self._descents(queries, batch_size, Deadline(timeout))
        return self._train_epoch(descents, max_grad_norm, lambda _: None)

    def _descents(self, queries: Iterable[Query], batch_size: int, deadline: Deadline) -> Iterator[tuple[float, int]]:
        """Yields each batch's mean loss and size, while the parameters hold its gradients."""
        optimizers, holders = self._optimizers.all(), self._optimizers.holders()
        for step in self._steps(queries, batch_size, deadline):
            for holder in holders:  # first, so that the networks can reuse the gradients' memory
                holder.zero_grad()
            step.run_networks(self._networks)
            if not optimizers:  # checked here, since an unregistered network is the likelier cause
                raise InputError("there is nothing to train", "pass an optimizer to register_network")
            yield step.descend(), len(step)

    def _train_epoch(
        self, descents: Iterator[tuple[float, int]], max_grad_norm: float | None, after_batch: Callable[[float], None]
    ) -> float:
        total, count, optimizers = 0.0, 0, self._optimizers.all()
        with self._optimizers.training():
            for loss, size in descents:
                if max_grad_norm is not None:
                    self.clip_grad_norms(max_grad_norm)
                for optimizer in optimizers:
                    optimizer.step()
                total, count = total + loss * size, count + size
                after_batch(loss)
        return _mean(total, count)

    def zero_grad(self) -> None:
        for holder in self._optimizers.holders():
            holder.zero_grad()

    def optimizer_step(self) -> None:
        """Steps each optimizer once, however many networks share it."""
        for optimizer in self._optimizers.all():
            optimizer.step()

    def scheduler_step(self, name: str | None = None, *, loss: float | None = None) -> None:
        """Steps the scheduler of one network, or each one. `loss` is for ReduceLROnPlateau."""
        self._optimizers.step_schedulers(name, loss)

    def clip_grad_norms(self, max_norm: float) -> float:
        """Scales the gradients so that their joint norm is at most `max_norm`. Returns what it was."""
        if not max_norm > 0:
            raise InputError(f"the largest gradient norm must be above 0, not {max_norm!r}")
        return self._optimizers.clip(max_norm)

    def get_lr(self, name: str) -> float:
        """The learning rate of the first parameter group of a network's optimizer."""
        return float(self._parameter_groups(name)[0]["lr"])

    def set_lr(self, name: str, lr: float) -> None:
        """Sets the learning rate of every parameter group of a network's optimizer."""
        if not 0 <= lr < float("inf"):
            raise InputError(f"a learning rate cannot be {lr!r}")
        for group in self._parameter_groups(name):
            group["lr"] = lr

    def _parameter_groups(self, name: str) -> Any:
        if (optimizer := self._networks[name].optimizer) is None:
            raise InputError(f"network {name} has no optimizer", "pass one to register_network")
        return optimizer.param_groups

    def set_train_mode(self, train: bool = True) -> None:
        """Calls `train(train)` on every network."""
        for module in self._networks.modules():
            module.train(train)

    def _transfers(self) -> dict[str, int]:
        """Adds the copies of networks' outputs from a device to the host, and of their gradients back."""
        moved = self._networks.transfers if "_networks" in vars(self) else {}
        return {key: count + moved.get(key, 0) for key, count in super()._transfers().items()}


def _mean(total: float, queries: int) -> float:
    if not queries:
        raise no_queries()
    return total / queries
