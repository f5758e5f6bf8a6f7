"""N-digit MNIST addition: growth with N, the cost of an epoch, and accuracy.

scaling    a forward and backward pass, beside the carry recurrence written directly in PyTorch
epoch      an epoch at 2 and 15 digits, beside the network's own passes, and DeepProbLog at 2
accuracy   a training run from sums alone at each of 2, 4, 15 and 100 digits; it takes minutes
"""

from __future__ import annotations

import argparse
import importlib.util
import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import harness
import mnist
import report
import torch
from report import Target
from torch.nn.functional import one_hot, pad

sys.path.append(str(harness.ROOT / "examples"))
import long_addition
from long_addition import Reader, addition, deal, sum_digits
from mnist_addition import Digits, read_digits

COLUMN_SUMS = one_hot((torch.arange(10)[:, None] + torch.arange(10)).flatten()).float()
WANTED_ACCURACY = {2: 96, 4: 93, 15: 77}

# The usual program for this task, which DeepProbLog's own examples also follow.
PEER_SOURCE = """
nn(mnist_net, [X], Y, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]) :: digit(X, Y).
number(Units, Tens, N) :- digit(Units, A), digit(Tens, B), N is A + 10 * B.
addition(U1, U2, T1, T2, S) :- number(U1, T1, X), number(U2, T2, Y), S is X + Y.
"""


def recurrence(digit: torch.Tensor, total: torch.Tensor) -> torch.Tensor:
    """The layer's function by hand: all columns at once, and then the carry from place to place, in log space."""
    first, second = digit.exp().unbind(2)
    columns = pad(
        ((first[..., None] * second[..., None, :]).flatten(2) @ COLUMN_SUMS.to(digit)).log(), (1, 1), value=-1e9
    )
    wanted = total.argmax(2)
    steps = columns.gather(2, wanted[:, :-1, None] + torch.tensor([1, 11, 0, 10])).unflatten(2, (2, 2))
    first_step, *later = steps.unbind(1)
    carry = first_step[:, 0]
    for step in later:
        carry = torch.logaddexp(*(carry[:, :, None] + step).unbind(1))
    return carry.gather(1, wanted[:, -1:])[:, 0]


def in_turns(actions: dict[str, Callable[[int], object]], turns: int) -> dict[str, float]:
    """The median seconds of each action. They take turns, so that they meet the same noise."""
    seconds: dict[str, list[float]] = {name: [] for name in actions}
    for turn in range(turns):
        for name in list(actions)[:: -1 if turn % 2 else 1]:
            start = time.perf_counter()
            actions[name](turn)
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(each) for name, each in seconds.items()}


def passes(digits: int, args: argparse.Namespace) -> tuple[float, float, float, float]:
    """Returns the seconds to compile, of our passes and of the direct ones, and the least log-probability."""
    start = time.perf_counter()
    layer = addition(digits)
    compiling = time.perf_counter() - start
    digit = torch.randn(args.batch_size, digits, 2, 10).log_softmax(-1).requires_grad_()
    total = one_hot(sum_digits(torch.randint(10, (args.batch_size, digits, 2))), 10).float()

    def both(function: Callable[..., torch.Tensor]) -> tuple[torch.Tensor, torch.Tensor]:
        values = function(digit, total)
        return values.detach(), torch.autograd.grad(values.sum(), digit)[0]

    torch.testing.assert_close(both(layer), both(recurrence), rtol=1e-3, atol=1e-3)
    seconds = in_turns({"ours": lambda _: both(layer), "direct": lambda _: both(recurrence)}, 10 * args.repeats)
    return compiling, seconds["ours"], seconds["direct"], both(layer)[0].min().item()


def scaling(args: argparse.Namespace) -> Iterator[Target]:
    sizes = (2, 10, 20, 25, 100, 250)
    # Each round goes through every size, so that a slow spell of the machine does not fall on one of them.
    rounds = [{digits: passes(digits, args) for digits in sizes} for _ in range(2 * args.repeats + 1)]
    measured = {n: list(map(statistics.median, zip(*(each[n] for each in rounds), strict=True))) for n in sizes}
    rows = [[n, c, 1000 * ours, 1000 * direct, round(log)] for n, (c, ours, direct, log) in measured.items()]
    report.print_table(["digits", "compiling s", "our pass ms", "the recurrence ms", "least log P"], rows)
    for what, column in (("compiling", 0), ("a pass", 1)):
        growth = max(measured[10 * n][column] / measured[n][column] for n in (2, 10, 25))
        yield Target(f"{what} at ten times the digits, most", growth, at_most=15)
    worst = max(ours / direct for _, ours, direct, _ in measured.values())
    yield Target("our pass over the recurrence's, most", worst, at_most=1)


def epoch_of(digits: int, data: Digits, args: argparse.Namespace) -> tuple[float, float]:
    """Returns the seconds of an epoch's passes with the layer, and with a plain loss in its place."""
    net, layer = Reader(), addition(digits)
    numbers = deal(torch.randperm(len(data.labels)), digits)
    totals = one_hot(sum_digits(data.labels[numbers]), 10).float()
    batches = torch.arange(len(numbers)).split(max(long_addition.BATCH_IMAGES // (2 * digits), 1))

    def step(turn: int, score: Callable[[torch.Tensor, torch.Tensor], torch.Tensor]) -> None:
        batch = batches[turn % len(batches)]
        net.zero_grad()
        score(net(data.images[numbers[batch]]), totals[batch]).mean().backward()

    actions = {"ours": lambda turn: step(turn, layer), "alone": lambda turn: step(turn, lambda digit, _: digit)}
    seconds = in_turns(actions, 40 * args.repeats)
    return seconds["ours"] * len(batches), seconds["alone"] * len(batches)


def deepproblog_epoch(data: Digits, args: argparse.Namespace) -> float:
    """Times batches whose sums it has compiled already, scales that up to an epoch, and checks its loss."""
    net = Reader()
    numbers = deal(torch.randperm(len(data.labels)), 2)
    batch = numbers[: long_addition.BATCH_IMAGES // 4]
    total = sum_digits(data.labels[batch])
    peer = mnist.DeepProbLogModel(PEER_SOURCE, torch.nn.Sequential(net, Exp()).eval(), data.images)
    sums = (total * torch.tensor([1, 10, 100])).sum(1)
    queries = [
        peer.query(indexes, each) for indexes, each in zip(batch.flatten(1).tolist(), sums.tolist(), strict=True)
    ]
    theirs, ours = peer.descend(queries), -addition(2)(net(data.images[batch]), one_hot(total, 10)).mean().item()
    if not math.isclose(theirs, ours, rel_tol=1e-3):
        sys.exit(f"DeepProbLog's loss is {theirs}, and ours {ours}")
    return harness.median_seconds(lambda: peer.descend(queries), args.repeats) * len(numbers) / len(batch)


class Exp(torch.nn.Module):
    def forward(self, logs: torch.Tensor) -> torch.Tensor:
        return logs.exp()


def mnist_split(args: argparse.Namespace, split: str) -> Digits:
    return read_digits(args.data or args.shared / "data" / "mnist", split)


def epoch(args: argparse.Namespace) -> Iterator[Target]:
    data = mnist_split(args, "train")
    measured = {digits: epoch_of(digits, data, args) for digits in (2, 15)}
    for digits, (ours, alone) in measured.items():
        yield Target(f"an epoch over the network's own passes, {digits} digits", ours / alone, at_most=1.15)
    if importlib.util.find_spec("deepproblog"):
        yield Target("DeepProbLog's, 2 digits", deepproblog_epoch(data, args) / measured[2][1])
    else:
        print("DeepProbLog is not installed: pip install deepproblog\n")


def accuracy(args: argparse.Namespace) -> Iterator[Target]:
    data, test = mnist_split(args, "train"), mnist_split(args, "t10k")
    for digits in args.digits:
        torch.manual_seed(0)
        net, start = Reader(args.bfloat16), time.process_time()
        long_addition.train(net, data, digits, args.epochs)
        seconds, seen = time.process_time() - start, long_addition.read(net, test)
        sums = long_addition.sum_accuracy(seen, test.labels, digits)
        what = f"% of test sums right at {digits} digits, after {seconds:.0f} CPU s"
        yield Target(what, 100 * sums, at_least=WANTED_ACCURACY.get(digits, -math.inf))


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--data", type=report.absolute, help="folder of MNIST's IDX files")
    parser.add_argument("--batch-size", type=int, default=64, help="sums in a pass, for scaling")
    parser.add_argument("--digits", type=int, nargs="+", default=[2, 4, 15, 100], help="for accuracy")
    parser.add_argument("--epochs", type=int, default=long_addition.EPOCHS, help="for accuracy")
    has_bfloat16 = "bf16" in Path("/proc/cpuinfo").read_text()
    parser.add_argument("--bfloat16", action=argparse.BooleanOptionalAction, default=has_bfloat16, help="for accuracy")
    torch.manual_seed(0)
    report.run(parser, scaling, epoch, accuracy)
