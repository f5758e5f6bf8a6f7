"""Training the weights of trainable rules, and the networks in their bodies, by exact inference."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, NoReturn

import torch

from .._call import Deadline
from .._compiled import Compiled
from .._library import Handle
from .._modes import mode
from .._program import Program
from ..errors import InputError, UnsupportedError
from ._bodies import NeuralBodySpec, Threshold, Weight, gate, masses, straight_through
from ._config import NeuroSymbolicTrainingConfig
from ._descent import LEAST_LOG, descend, seeded
from ._examples import Background, Source, Tables, atom_text, is_atom
from ._perception import Detector, Features, Networks, as_rows, detectors


@dataclass(frozen=True)
class NeuroSymbolicTrainingResult:
    """The networks that were passed in are trained in place."""

    symbolic_rule_weights: dict[str, float]  # each rule's probability
    losses: list[float] = field(repr=False)  # the mean binary cross-entropy before each step
    query_probabilities: list[float] = field(repr=False)  # of each example, after training
    neural_bodies: dict[str, torch.nn.Module] = field(repr=False)  # each gate's head
    program: Program = field(repr=False)  # with all that was learned, for `predict` and `evaluate`


class _Labelled(NamedTuple):
    atoms: list[str]  # empty if the targets are by row
    targets: torch.Tensor
    features: Any


def _read_examples(examples: Any) -> _Labelled:
    by_row = isinstance(examples, Mapping) and "targets" in examples
    if not isinstance(examples, Iterable) or isinstance(examples, str):
        raise InputError("examples must be pairs of an atom and a target", 'write [("alarm(3)", True), ...]')
    items = [examples] if by_row else list(examples.items() if isinstance(examples, Mapping) else examples)
    if items and all(isinstance(item, Mapping) and "targets" in item for item in items):
        return _read_rows(items)
    pairs = [(item, True) if is_atom(item) else item for item in items]
    for pair in pairs:
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and hasattr(pair[1], "__float__")):
            raise InputError(f"{pair!r} is not an example", 'write ("alarm(3)", True), or a probability for True')
    targets = torch.tensor([float(target) for _, target in pairs], dtype=torch.float64)
    return _Labelled([atom_text(atom) for atom, _ in pairs], targets, None)


def _read_rows(batches: list[Any]) -> _Labelled:
    targets = [as_rows("the targets", batch["targets"]).detach().cpu().double().reshape(-1) for batch in batches]
    inputs = [as_rows("the inputs", batch["inputs"]) for batch in batches if "inputs" in batch]
    if inputs and list(map(len, inputs)) != list(map(len, targets)):
        raise InputError(
            f"the inputs are misaligned: they have {sum(map(len, inputs))} rows, for {sum(map(len, targets))} targets",
            "give each batch a row for each target, or pass features= for rows of another kind",
        )
    return _Labelled([], torch.cat(targets), torch.cat(inputs) if inputs else None)


def _check_targets(atoms: list[str], targets: list[float], repeatable: bool) -> None:
    seen: dict[str, float] = {}
    for atom, target in zip(atoms, targets, strict=True):
        if not 0 <= target <= 1:
            raise InputError(f"the target of {atom} must be True, False or a probability, not {target}")
        if seen.get(atom, target) != target:
            raise InputError(f"the examples contradict each other: {atom} has the targets {seen[atom]} and {target}")
        if atom in seen and not repeatable:
            raise InputError(f"{atom} is an example twice, so it has two rows of masses or features", "give it once")
        seen[atom] = target
    if not any(targets):
        raise InputError("there are no positive examples", "give at least one fact that the rules must derive")


class _Lowered(Program):
    """A program in which the trainable rules hold. Its source does not say so, and so cannot stand for it."""

    def _recipe(self) -> NoReturn:
        raise UnsupportedError(
            "a program with trained rules cannot be saved or sent to another process",
            "save its state_dict(), or write the weights into the source as probabilities",
        )


class _RowNumbers:
    """The tensor source whose item i is i, since each Detector holds its own features."""

    def __getitem__(self, number: int) -> int:
        return number


def _assemble(
    handle: Handle, original: Compiled, weights: Mapping[str, Weight], networks: Iterable[Detector]
) -> Program:
    program = _Lowered(handle, original._source, original._options)
    program.add_tensor_source("row numbers", _RowNumbers())
    for name, weight in weights.items():
        program.register_network(name, weight, output="logits")
    for network in networks:
        program.register_network(network.name, network, output=network.output)
    return program


def _cross_entropy(log_true: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    log_false = (-log_true.expm1()).clamp_min(math.exp(LEAST_LOG)).log()
    return -(targets * log_true.clamp_min(LEAST_LOG) + (1 - targets) * log_false).mean()


def _conditions(
    candidate_masses: Mapping[str, Any], neural_bodies: Mapping[str, NeuralBodySpec], examples: int
) -> list[tuple[str, Detector, str | None]]:
    """Returns each added condition's rule, its network, and the variable that indexes its rows."""
    conditions: list[tuple[str, Detector, str | None]] = [(r, masses(r, m), None) for r, m in candidate_masses.items()]
    conditions += [(rule, gate(rule, spec), spec.by) for rule, spec in neural_bodies.items()]
    for _, network, by in conditions:
        if by is None and len(network.features) != examples:
            raise InputError(
                f"{network.name} and the examples are misaligned: {len(network.features)} rows for {examples} examples",
                "give a row for each example, in their order",
            )
    return conditions


def train_neurosymbolic_program(
    source: Source,
    *,
    examples: Any,
    networks: Networks = None,
    features: Features = None,
    output: str | None = None,
    config: NeuroSymbolicTrainingConfig | None = None,
    candidate_masses: Mapping[str, Any] | None = None,
    neural_bodies: Mapping[str, NeuralBodySpec] | None = None,
    inputs: Tables = None,
    timeout: float | None = None,
) -> NeuroSymbolicTrainingResult:
    """Fits the weights of the program's `trainable_rule` statements, and its networks, to examples.

    An example is a pair of an atom and a target. Or `examples` is {"inputs": rows, "targets": values},
    whose row i is head(i) for the head that `train` names. `candidate_masses` gives rules a confidence
    for each example, and `neural_bodies` a learned gate.
    """
    config, background = config or NeuroSymbolicTrainingConfig(), Background.of(source, inputs, timeout)
    atoms, targets, own_features = _read_examples(examples)
    nets = detectors(background.program, networks, own_features if features is None else features, output)
    with seeded(config.seed):
        conditions = _conditions(candidate_masses or {}, neural_bodies or {}, len(targets))
        lowered = background.call(
            "program_lower_trainables",
            examples=atoms,
            rows=len(targets) - len(atoms),
            gates=[{"rule": rule, "network": network.name, "variable": by} for rule, network, by in conditions],
        )
        _check_targets(lowered["atoms"] or [], targets.tolist(), all(by for _, _, by in conditions))
        weights = {rule["network"]: Weight(rule["weight"]) for rule in lowered["rules"]}
        added = [network for _, network, _ in conditions]
        program = _assemble(lowered["program"], background.program, weights, [*nets.values(), *added])
        goals = [f"{lowered['goal']}({number})" for number in range(len(targets))]
        losses, probabilities = _fit(program, goals, targets, config, background.deadline)
    return NeuroSymbolicTrainingResult(
        {rule["id"]: float(weights[rule["network"]].logit.detach().sigmoid()) for rule in lowered["rules"]},
        losses,
        probabilities,
        {rule: each.network.head for rule, each, _ in conditions if isinstance(each.network, Threshold)},
        program,
    )


def _fit(
    program: Program,
    goals: list[str],
    targets: torch.Tensor,
    config: NeuroSymbolicTrainingConfig,
    deadline: Deadline,
) -> tuple[list[float], list[float]]:
    """Returns the losses, and each goal's probability after the last step."""
    modules = program._networks.modules()

    def log_probabilities() -> torch.Tensor:
        return program.log_prob(goals, timeout=deadline.left()).cpu().double()

    def loss() -> torch.Tensor:
        return straight_through(modules, lambda: _cross_entropy(log_probabilities(), targets))

    with mode(modules, True):
        losses = list(islice(descend(program.parameters(), config.learning_rate, loss, deadline), config.steps))
    with mode(modules, False), torch.no_grad():
        logs = log_probabilities()
    return losses, torch.where(logs > LEAST_LOG, logs.exp(), 0).tolist()
