"""Learns to read digits from nothing but the sums of long numbers written in them.

One circuit serves every sum: the sum's digits are an input too. Training starts with the sums of
one-digit numbers, since a network that knows nothing learns little from a long sum.
MNIST is the work of Yann LeCun and Corinna Cortes, from NIST's handwriting samples.
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import torch
from mnist_addition import Digits, bundled_digits, read_digits
from torch import nn

import pyxlog

# Places count from the units. carry(I, C) says that the sum is right below place I, and C goes into it.
SOURCE = """
carry(0, 0).
column(I, T) :- digit(I, 0, A), digit(I, 1, B), T is A + B.
carry(J, C) :- carry(I, K), column(I, T), total(I, D), D = (T + K) % 10, C is (T + K) / 10, J is I + 1.
correct :- carry({digits}, C), total({digits}, C).
"""

EPOCHS = 6
WARM_UP = 4000  # one-digit sums that come first, once each
BATCH_IMAGES = 128
MOST_SHIFT = 2  # pixels by which a training image moves


def addition(digits: int) -> pyxlog.Layer:
    """From [batch, digits, 2, 10] and [batch, digits + 1, 10] to the log-probability that the sum is right."""
    inputs = {
        "digit": pyxlog.Choice(range(digits), range(2), range(10), log=True),
        "total": pyxlog.Choice(range(digits + 1), range(10), log=False),
    }
    return pyxlog.Layer(SOURCE.format(digits=digits), inputs, {"correct": []}, log=True)


class Reader(nn.Module):
    """From images, under any leading axes, to the log-probabilities of their digits."""

    def __init__(self, half: bool = False) -> None:
        super().__init__()

        def block(inputs: int, outputs: int, *geometry: int) -> list[nn.Module]:
            return [nn.Conv2d(inputs, outputs, *geometry, bias=False), nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)]

        self.in_half = half
        self.layers = nn.Sequential(
            *block(1, 32, 5, 2, 1),
            *block(32, 48, 3, 2, 1),
            *block(48, 64, 3),
            *(nn.Flatten(), nn.Linear(1600, 128, bias=False), nn.BatchNorm1d(128), nn.ReLU(), nn.Linear(128, 10)),
        ).to(memory_format=torch.channels_last)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        with torch.autocast("cpu", torch.bfloat16, enabled=self.in_half):
            scores = self.layers(images.reshape(-1, 1, 28, 28))
        return scores.float().log_softmax(1).view(*images.shape[:-3], 10)


def sum_digits(labels: torch.Tensor) -> torch.Tensor:
    """From two numbers' digits, [count, digits, 2], to those of their sum, [count, digits + 1]."""
    total = nn.functional.pad(labels.sum(2), (0, 1))
    for place in range(labels.shape[1]):
        total[:, place + 1] += total[:, place] // 10
    return total % 10


def deal(order: torch.Tensor, digits: int) -> torch.Tensor:
    """Deals images out to pairs of numbers, each image at most once."""
    return order[: len(order) - len(order) % (2 * digits)].view(-1, digits, 2)


def shifted(images: torch.Tensor) -> torch.Tensor:
    """Moves each image a little. What leaves at one edge is background, and comes in at the other."""
    steps = torch.randint(-MOST_SHIFT // 2, MOST_SHIFT // 2 + 1, (2, 2, *images.shape[:-3], 1)).sum(0)
    pixels = (torch.arange(784) + 28 * steps[0] + steps[1]) % 784
    return images.flatten(-3).gather(-1, pixels).view_as(images)


def train(net: Reader, data: Digits, digits: int, epochs: int, warm_up: int = WARM_UP) -> list[float]:
    """Returns each step's loss for a digit. The numbers are dealt once, and every epoch has the same sums."""
    numbers = deal(torch.randperm(len(data.labels)), digits)
    stages = [(deal(numbers.flatten()[: 2 * warm_up], 1), 1), (numbers, epochs)]
    steps = []
    for sums, rounds in stages:
        if len(sums):
            layer, totals = addition(sums.shape[1]), nn.functional.one_hot(sum_digits(data.labels[sums]), 10).float()
            size = max(BATCH_IMAGES // sums[0].numel(), 1)
            batches = [batch for _ in range(rounds) for batch in torch.randperm(len(sums)).split(size)]
            steps += [(layer, sums[batch], totals[batch]) for batch in batches]
    optimizer = torch.optim.AdamW(net.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.006, len(steps), pct_start=0.15, div_factor=4)
    losses = []
    for layer, indexes, total in steps:
        loss = -layer(digit=net(shifted(data.images[indexes])), total=total).sum() / indexes.numel()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
        losses.append(loss.item())
    return losses


def read(net: Reader, data: Digits) -> torch.Tensor:
    """Returns each image's likeliest digit."""
    net.eval()
    with torch.no_grad():
        return torch.cat([net(images).argmax(1) for images in data.images.split(500)])


def sum_accuracy(seen: torch.Tensor, labels: torch.Tensor, digits: int, deals: int = 20) -> float:
    """How often the sum of the likeliest digits is right, over several deals of the images."""
    generator = torch.Generator().manual_seed(0)
    numbers = torch.cat([deal(torch.randperm(len(labels), generator=generator), digits) for _ in range(deals)])
    return (sum_digits(seen[numbers]) == sum_digits(labels[numbers])).all(1).float().mean().item()


def plot(path: Path, losses: list[float], seen: torch.Tensor, labels: torch.Tensor) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.semilogy(losses, linewidth=0.5)
    left.set(xlabel="step", ylabel="negative log-likelihood per digit")
    lengths = [1, 2, 4, 8, 15, 30, 60, 100]
    right.semilogx(lengths, [sum_accuracy(seen, labels, digits) for digits in lengths], marker="o")
    right.set(xlabel="digits in each number", ylabel="held-out accuracy of the sum", ylim=(0, 1))
    figure.savefig(path)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="full MNIST's IDX files (default: 5,000 bundled digits)"
    )
    parser.add_argument("--digits", type=int, default=4, help="in each of the two numbers")
    parser.add_argument("--epochs", type=int, default=EPOCHS)
    parser.add_argument("--warm-up", type=int, default=WARM_UP, help="one-digit sums to see first, once each")
    parser.add_argument("--bfloat16", action="store_true", help="faster on a processor that has it")
    parser.add_argument("--validate", action="store_true", help="hold out a sixth of the training images instead")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", type=Path, metavar="FILE", default="long_addition.png")
    args = parser.parse_args()
    if min(args.digits, args.epochs, args.warm_up + 1) < 1 or args.digits > 250:
        parser.error("--digits must be from 1 to 250, --epochs at least 1, and --warm-up at least 0")
    return args


def main() -> None:
    args = arguments()
    data, test = [read_digits(args.data, part) for part in ("train", "t10k")] if args.data else bundled_digits()
    if args.validate:
        cut = len(data.labels) * 5 // 6
        data, test = Digits(*(each[:cut] for each in data)), Digits(*(each[cut:] for each in data))
    torch.manual_seed(args.seed)
    net, start = Reader(args.bfloat16), time.process_time()
    losses = train(net, data, args.digits, args.epochs, args.warm_up)
    print(f"trained on sums of {args.digits}-digit numbers in {time.process_time() - start:.0f} s of CPU time")
    seen = read(net, test)
    sums, digits = sum_accuracy(seen, test.labels, args.digits), (seen == test.labels).float().mean()
    print(f"held-out accuracy on {len(seen):,} images: {sums:.2%} of sums, {digits:.2%} of digits")
    plot(args.plot, losses, seen, test.labels)
    print(f"saved {args.plot}")


if __name__ == "__main__":
    main()
