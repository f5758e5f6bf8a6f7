"""Decodes a tagger's outputs so that every entity is well formed.

In BIO tagging, "I-x" may only follow "B-x" or "I-x". A network that labels each token alone
breaks that rule; solve_joint finds the best labelling that keeps it. The sentences are generated.
"""

import itertools

import numpy as np
import torch

import pyxlog

TAGS = ["O", "B-person", "I-person", "B-place", "I-place"]
STARTS = [tag for tag, name in enumerate(TAGS) if not name.startswith("I")]
FOLLOWS = [
    (before, after)
    for before, after in itertools.product(range(len(TAGS)), repeat=2)
    if after in STARTS or TAGS[before][2:] == TAGS[after][2:]
]
LENGTH = 12


def sentences(count: int, random: np.random.Generator) -> tuple[torch.Tensor, torch.Tensor]:
    """Returns noisy features and the true tags, one row a token."""
    tags: list[int] = []
    for position in range(count * LENGTH):
        options = [after for before, after in FOLLOWS if before == tags[-1]] if position % LENGTH else STARTS
        tags.append(int(random.choice(options)))
    truth = torch.tensor(tags)
    noise = torch.from_numpy(random.normal(0, 0.5, (len(tags), len(TAGS)))).float()
    return torch.eye(len(TAGS))[truth] + noise, truth


def main() -> None:
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    features, truth = sentences(200, random)
    tagger = torch.nn.Linear(len(TAGS), len(TAGS))
    optimizer = torch.optim.Adam(tagger.parameters(), lr=0.1)
    for _ in range(100):
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(tagger(features), truth).backward()  # type: ignore[no-untyped-call]
        optimizer.step()

    features, truth = sentences(500, random)
    scores = tagger(features).log_softmax(dim=1)
    tokens = np.arange(len(truth)).reshape(-1, LENGTH)
    neighbours = np.stack([tokens[:, :-1].ravel(), tokens[:, 1:].ravel()], axis=1)
    best = pyxlog.solve_joint(scores, [(neighbours, FOLLOWS), (tokens[:, :1], STARTS)])

    for name, tags in ("token by token", scores.argmax(dim=1)), ("jointly", torch.from_dlpack(best.labels)):
        broken = sum(tuple(pair) not in FOLLOWS for pair in tags[neighbours].tolist())
        print(f"{name}: accuracy {(tags == truth).float().mean():.3f}, {broken} ill-formed pairs")


if __name__ == "__main__":
    main()
