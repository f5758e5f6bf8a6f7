"""The training loop."""

from __future__ import annotations

import importlib.util
import math
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ._call import Deadline
from ._compiled import StrPath, positive
from ._program import Program
from ._queries import Query, at_least_one, is_loader
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._team import Team


@dataclass(repr=False)
class TrainingHistory:
    """Losses are means per query. Times are in seconds, and leave validation out."""

    epoch_losses: list[float] = field(default_factory=list)
    epoch_times: list[float] = field(default_factory=list)
    batch_losses: list[float] = field(default_factory=list)
    val_losses: list[float] = field(default_factory=list)
    stopped_early: bool = False

    def plot(self, path: StrPath | None = None) -> Figure:
        """Draws the losses with Matplotlib, and saves the figure if there is a path."""
        from matplotlib import pyplot

        figure, axes = pyplot.subplots(layout="constrained")
        epochs, batches = len(self.epoch_losses), len(self.batch_losses)
        axes.plot([(i + 1) * epochs / batches for i in range(batches)], self.batch_losses, alpha=0.3, label="batch")
        for label, losses in (("epoch", self.epoch_losses), ("validation", self.val_losses)):
            if losses:
                axes.plot(range(1, len(losses) + 1), losses, marker="o", label=label)
        axes.set(xlabel="epoch", ylabel="negative log-likelihood")
        axes.legend()
        if path is not None:
            figure.savefig(path)
        return figure

    def _last_epoch(self) -> str:
        validation = f", validation loss {self.val_losses[-1]:.4f}" if self.val_losses else ""
        return f"loss {self.epoch_losses[-1]:.4f}{validation}"

    def __repr__(self) -> str:
        epochs = len(self.epoch_losses)
        last = f" in {sum(self.epoch_times):.1f} s, {self._last_epoch()}" if epochs else ""
        return f"<TrainingHistory of {epochs} epoch{'s' * (epochs != 1)}{last}{', stopped early' * self.stopped_early}>"


def train_model_tensor(
    program: Program,
    queries: Iterable[Query],
    epochs: int = 10,
    batch_size: int = 32,
    *,
    shuffle: bool = True,
    seed: int | None = None,
    max_grad_norm: float | None = None,
    val_queries: Iterable[Query] | None = None,
    patience: int | None = None,
    progress: bool | None = None,
    distributed: Any = None,
    timeout: float | None = None,
) -> TrainingHistory:
    """Trains the program's networks on the mean negative log-likelihood of each batch.

    `seed` fixes the order of the queries; without it, PyTorch's generator does. Schedulers step
    after each epoch. Training stops after `patience` epochs in which the loss on `val_queries`
    has not improved. By default the progress bar shows on a terminal and in a notebook.
    A DataLoader is read as training goes, in its own order and batches.

    Once torch.distributed is started, every process must make this call alike, and each takes a share
    of every batch. `distributed` may be a process group to use instead, or False to train alone.
    """
    if not isinstance(program, Program):
        raise InputError(f"only a Program can be trained, not a {type(program).__name__}")
    if is_loader(queries):
        batch_size = getattr(queries, "batch_size", None) or batch_size
    if patience is not None and positive("patience", patience) and val_queries is None:
        raise InputError("patience needs val_queries")
    epochs, batch_size = 0 if epochs == 0 else positive("epochs", epochs), positive("batch_size", batch_size)

    from ._team import join

    history, deadline, team = TrainingHistory(), Deadline(timeout), join(program, distributed)
    training, validation = _kept(queries, team), None if val_queries is None else _kept(val_queries, team)
    order = _Order(shuffle and not is_loader(training), seed, team)
    if team:
        team.start(training, validation or [], (epochs, batch_size, bool(shuffle), max_grad_norm, patience))
        progress = progress if team.rank == 0 else False
    with _Meter(history, epochs, _count_batches(training, batch_size), progress) as meter:
        while len(history.epoch_losses) < epochs and not history.stopped_early:
            start = time.perf_counter()
            descents = (team.descents if team else program._descents)(order(training), batch_size, deadline)
            loss = program._train_epoch(descents, max_grad_norm, meter.after_batch)
            history.epoch_times.append(time.perf_counter() - start)
            history.epoch_losses.append(loss)
            if validation is not None:
                loss = (team or program).evaluate_loss(validation, batch_size, timeout=deadline.left())
                history.val_losses.append(loss)
            program.scheduler_step(loss=loss)
            meter.after_epoch()
            history.stopped_early = patience is not None and _epochs_since_best(history.val_losses) >= patience
    return history


train_model = train_model_tensor


def _kept(queries: Iterable[Query], team: Team | None) -> Any:
    """Returns what can be read in every epoch. Processes must agree on each, so they read even a loader once."""
    return queries if is_loader(queries) and not team else at_least_one(queries)


def _count_batches(queries: Any, batch_size: int) -> int:
    """Returns 0 for a stream of unknown length."""
    if not is_loader(queries):
        return math.ceil(len(queries) / batch_size)
    try:
        return len(queries)
    except TypeError:
        return 0


def _epochs_since_best(losses: list[float]) -> int:
    return len(losses) - 1 - losses.index(min(losses))


class _Order:
    """Puts the queries in each epoch's order."""

    def __init__(self, shuffle: bool, seed: int | None, team: Team | None) -> None:
        import torch

        self._shuffle, self._team = shuffle, team
        self._generator = None if seed is None else torch.Generator().manual_seed(int(seed))

    def __call__(self, queries: list[Any]) -> list[Any]:
        import torch

        if not self._shuffle:
            return queries
        order = torch.randperm(len(queries), generator=self._generator, device="cpu")
        return [queries[i] for i in (self._team.from_first(order) if self._team else order).tolist()]


class _Meter:
    """Records each batch's loss, and shows a bar, or without tqdm a line for each epoch."""

    def __init__(self, history: TrainingHistory, epochs: int, batches: int, shown: bool | None) -> None:
        if shown is None:
            shown = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._history, self._epochs, self._shown = history, epochs, shown
        self._bar: Any = None
        if shown and importlib.util.find_spec("tqdm"):
            from tqdm.auto import tqdm

            self._bar = tqdm(desc=f"epoch 1/{epochs}", total=epochs * batches or None, unit="batch")

    def after_batch(self, loss: float) -> None:
        self._history.batch_losses.append(loss)
        if self._bar is not None:
            self._bar.update()

    def after_epoch(self) -> None:
        done, summary = len(self._history.epoch_losses), self._history._last_epoch()
        if self._bar is not None:
            self._bar.set_description(f"epoch {min(done + 1, self._epochs)}/{self._epochs}", refresh=False)
            self._bar.set_postfix_str(summary)
        elif self._shown:
            print(f"epoch {done}/{self._epochs}: {summary}", file=sys.stderr)

    def __enter__(self) -> _Meter:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
