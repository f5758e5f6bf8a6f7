"""MNIST addition: accuracy, time per epoch, time to certified circuits, and memory.

Beside us run the same network with the sum written directly in PyTorch, and DeepProbLog if it is
installed. The protocol is LeNet, 20,000 images, 5 epochs, batch 64, Adam at 0.001, and a seed for
each of --repeats.
"""

from __future__ import annotations

import argparse
import contextlib
import importlib.util
import json
import math
import statistics
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import harness
import report
import torch
from report import Target

import pyxlog

sys.path.append(str(harness.ROOT / "examples"))
from mnist_addition import SOURCE, Digits, accuracies, lenet, read_digits

TURN = 16  # batches that one version trains on before the other has its turn


class Version:
    """One way to train. Versions with the same seed start from the same network."""

    name: str

    def __init__(self, train: Digits, seed: int, batch_size: int) -> None:
        torch.manual_seed(seed)
        self.net = lenet()
        self.optimizer = torch.optim.Adam(self.net.parameters(), lr=0.001)
        self.train, self.batch_size = train, batch_size
        self.pairs = train.neighbours()
        self.sums = train.sums(self.pairs)

    def fit(self, order: torch.Tensor) -> None:
        """Takes a step for each batch of those pairs. The last step's gradients stay in place."""
        raise NotImplementedError

    def timed_fit(self, order: torch.Tensor) -> float:
        start = time.perf_counter()
        self.fit(order)
        return time.perf_counter() - start

    def gradient(self) -> torch.Tensor:
        return torch.cat([parameter.grad.flatten() for parameter in self.net.parameters()])


class Direct(Version):
    name = "direct"
    TOTALS = torch.arange(10)[:, None] + torch.arange(10)

    def fit(self, order: torch.Tensor) -> None:
        for batch in order.split(self.batch_size):
            self.optimizer.zero_grad()
            digits = self.net(self.train.images.index_select(0, self.pairs[batch].flatten())).view(-1, 2, 10)
            joint = digits[:, 0, :, None] * digits[:, 1, None, :]
            loss = -(joint * (self.sums[batch, None, None] == self.TOTALS)).sum((1, 2)).log().mean()
            loss.backward()
            self.optimizer.step()
            loss.item()


class Ours(Version):
    name = "pyxlog"
    device = "cpu"  # the engine's; every version's network is on the CPU

    def __init__(self, train: Digits, seed: int, batch_size: int) -> None:
        super().__init__(train, seed, batch_size)
        self.queries = train.queries(self.pairs)
        self.program = pyxlog.Program.compile(SOURCE, self.device)
        self.program.register_network("mnist_net", self.net, self.optimizer)
        self.program.add_tensor_source("train", train.images)

    def fit(self, order: torch.Tensor) -> None:
        queries = [self.queries[i] for i in order.tolist()]
        pyxlog.train_model_tensor(self.program, queries, 1, self.batch_size, shuffle=False, progress=False)


class DeepProbLogModel:
    """Its exact engine, with batched network calls and the circuit cache on."""

    def __init__(self, source: str, net: torch.nn.Module, images: torch.Tensor) -> None:
        warnings.filterwarnings("ignore", module="deepproblog")
        from deepproblog.engines import ExactEngine
        from deepproblog.model import Model
        from deepproblog.network import Network
        from deepproblog.train import TrainObject

        class Images:
            def __getitem__(self, arguments: tuple[Any]) -> torch.Tensor:
                return images[int(arguments[0])]

        self.model = Model(source, [Network(net, "mnist_net", batching=True)], load=False)
        with contextlib.redirect_stdout(None):
            self.model.set_engine(ExactEngine(self.model), cache=True)
        self.model.add_tensor_source("train", Images())
        self.trainer = TrainObject(self.model)

    def query(self, indexes: list[int], total: int) -> Any:
        from deepproblog.query import Query
        from problog.logic import Constant, Term

        images = {Term(f"image{k}"): Term("tensor", Term("train", Constant(i))) for k, i in enumerate(indexes)}
        return Query(Term("addition", *images, Constant(total)), images)

    def descend(self, queries: list[Any]) -> float:
        """Returns the mean loss, and adds its gradient to the network's."""
        return float(self.trainer.get_loss(queries, self.model.solver.semiring.cross_entropy))


class DeepProbLog(Version):
    name = "DeepProbLog"

    def __init__(self, train: Digits, seed: int, batch_size: int) -> None:
        super().__init__(train, seed, batch_size)
        self.peer = DeepProbLogModel(SOURCE, self.net, train.images)
        self.queries = list(map(self.peer.query, self.pairs.tolist(), self.sums.tolist()))

    def fit(self, order: torch.Tensor) -> None:
        for batch in order.split(self.batch_size):
            self.optimizer.zero_grad()
            self.peer.descend([self.queries[i] for i in batch.tolist()])
            self.optimizer.step()


def gradient_error(kind: type[Version], train: Digits, batch_size: int) -> float:
    """Returns how far a first step's gradient is from the direct one, and exits if they disagree."""
    version, direct = kind(train, 0, batch_size), Direct(train, 0, batch_size)
    for each in (version, direct):
        each.fit(torch.arange(batch_size))
    error = float((version.gradient() - direct.gradient()).norm() / direct.gradient().norm())
    if not error < 1e-3:
        sys.exit(f"the gradients of {kind.name} and of the direct sum differ by {error:.1e}")
    return error


def race(train: Digits, test: Digits, seed: int, args: argparse.Namespace) -> dict[str, list[float]]:
    """Trains both versions on the same batches, in short turns so that they meet the same noise."""
    versions = ours, direct = Ours(train, seed, args.batch_size), Direct(train, seed, args.batch_size)
    figures: dict[str, list[float]] = {version.name: [0.0] * args.epochs for version in versions}
    for epoch in range(args.epochs):
        for turn, order in enumerate(torch.randperm(len(ours.pairs)).split(TURN * args.batch_size)):
            for version in versions[:: -1 if turn % 2 else 1]:
                figures[version.name][epoch] += version.timed_fit(order)
    figures["pyxlog accuracy"] = [accuracies(ours.program, ours.net, test)[0]]
    ours.program.register_network("mnist_net", direct.net, None)
    figures["direct accuracy"] = [accuracies(ours.program, direct.net, test)[0]]
    return figures


def deepproblog_epoch(train: Digits, args: argparse.Namespace) -> float:
    """Times an epoch, or as much of one as --peer-timeout allows and scales that up."""
    peer = DeepProbLog(train, 0, args.batch_size)
    peer.fit(torch.stack([(peer.sums == total).int().argmax() for total in range(19)]))  # fills its cache
    seconds, done = 0.0, 0
    for batch in torch.randperm(len(peer.pairs)).split(args.batch_size):
        seconds, done = seconds + peer.timed_fit(batch), done + len(batch)
        if seconds > args.peer_timeout:
            break
    return seconds * len(peer.pairs) / done


def compile_all_sums() -> None:
    program = pyxlog.Program.compile(SOURCE, Ours.device)
    program.register_network("mnist_net", lambda rows: rows, None)
    program.add_tensor_source("uniform", torch.full((2, 10), 0.1))
    total = program.log_prob([f"addition(0, 1, {total})" for total in range(19)]).exp().sum()
    if not math.isclose(total, 1, rel_tol=1e-5):
        sys.exit(f"the probabilities of the 19 sums add up to {total}")


def print_peaks(version: Version, epochs: int) -> None:
    """Prints the process's peak memory in MB after each epoch."""
    harness.forget_peak_memory()  # that of reading the files
    peaks = []
    for _ in range(epochs):
        version.fit(torch.randperm(len(version.pairs)))
        peaks.append(harness.peak_mb())
    print(json.dumps(peaks))


def peaks(kind: type[Version]) -> list[float]:
    child = harness.run([sys.executable, __file__, *sys.argv[1:], "--peaks-of", kind.name])
    if child.status != 0:
        sys.exit(child.stderr)
    return json.loads(child.stdout)


def digits(args: argparse.Namespace, split: str) -> Digits:
    return read_digits(args.data or args.shared / "data" / "mnist", split, args.images)


def training(args: argparse.Namespace) -> Iterator[Target]:
    train, test = digits(args, "train"), digits(args, "t10k")
    error = gradient_error(Ours, train, args.batch_size)
    races = [race(train, test, seed, args) for seed in range(args.repeats)]
    figures = {key: [figure for each in races for figure in each[key]] for key in races[0]}
    ours, direct = (statistics.median(figures[name]) for name in (Ours.name, Direct.name))
    yield Target("test accuracy of the sum", statistics.mean(figures["pyxlog accuracy"]), at_least=0.945, digits=4)
    yield Target("the direct sum's accuracy", statistics.mean(figures["direct accuracy"]), digits=4)
    yield Target("difference from the direct gradients, in millionths", 1e6 * error, digits=2)
    yield Target("an epoch, s", ours)
    yield Target("an epoch over the direct one", ours / direct, at_most=1.1, digits=4)
    if importlib.util.find_spec("deepproblog"):
        gradient_error(DeepProbLog, train, args.batch_size)
        yield Target("DeepProbLog's epoch over the direct one", deepproblog_epoch(train, args) / direct)
    else:
        print("DeepProbLog is not installed: pip install deepproblog\n")


def compiling(args: argparse.Namespace) -> Iterator[Target]:
    seconds = harness.median_seconds(compile_all_sums, 5 * args.repeats)
    yield Target("source text to 19 certified sums, ms", 1000 * seconds, at_most=50)


def memory(_: argparse.Namespace) -> Iterator[Target]:
    ours, direct = peaks(Ours), peaks(Direct)
    yield Target("peak memory above the direct version's, MB", ours[-1] - direct[-1], at_most=100)
    yield Target("its growth after the first epoch, MB", ours[-1] - ours[0], digits=2)


def main() -> None:
    parser = report.parser(__doc__)
    parser.add_argument("--data", type=report.absolute, help="folder of MNIST's IDX files")
    parser.add_argument("--images", type=int, default=20_000)
    parser.add_argument("--epochs", type=int, default=5)
    parser.add_argument("--batch-size", type=int, default=64)
    parser.add_argument("--peaks-of", help=argparse.SUPPRESS)
    parser.set_defaults(peer_timeout=5)
    args = parser.parse_args()
    Ours.device = args.device
    if args.peaks_of:
        kind = {Ours.name: Ours, Direct.name: Direct}[args.peaks_of]
        print_peaks(kind(digits(args, "train"), 0, args.batch_size), args.epochs)
    else:
        report.run(parser, training, compiling, memory)


if __name__ == "__main__":
    main()
