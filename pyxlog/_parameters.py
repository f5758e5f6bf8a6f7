"""The learned values of a `Program`: embeddings, t(p) probabilities, and its state as a whole."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from ._call import Deadline
from ._compiled import positive
from ._explain import Explanation, Proof
from ._trainable import Trainable
from .errors import InputError

if TYPE_CHECKING:
    import torch

    from ._learned import LearnedProbabilities


class Parameterised(Trainable):
    """Tensors hold what is learned. The engine is given the t(p) probabilities before it needs them."""

    def register_embedding(
        self, name: str, module_or_tensor: Any, trainable: bool = True, *, symbols: Iterable[str] | None = None
    ) -> None:
        """Puts a table behind the `nn/3` declaration of that name, in place of any before it.

        It is a module from ids to vectors, a tensor with a row for each id, or a dict from symbols to
        vectors. `symbols` names the rows in order; without it, a symbol takes the next row when first met.
        """
        networks = self._networks
        from ._embeddings import Embedding

        networks.register_embedding(Embedding(name, module_or_tensor, bool(trainable), symbols))

    def forward_embedding(self, name: str, ids_or_symbols: Any) -> torch.Tensor:
        """Returns a vector for each id or symbol. It is in the autograd graph if the embedding is trainable."""
        return self._networks.sources.embedding(name).look_up(ids_or_symbols)

    def register_optimizer(self, optimizer: torch.optim.Optimizer | None, scheduler: Any = None) -> None:
        """Sets an optimizer for any of `parameters()`, beside the networks' own.

        Embeddings and t(p) probabilities that no optimizer holds are trained by Adam.
        """
        self._optimizers.register(optimizer, scheduler)

    def learned_probabilities(self) -> dict[str, float]:
        """The probability of each t(p) head, under "head" or "head :- body", in the order of the source."""
        learned = self._networks.probabilities
        return {} if learned is None else learned.by_head()

    def fit(
        self,
        examples: Iterable[Mapping[str, bool | None]],
        *,
        iterations: int = 200,
        tolerance: float = 1e-7,
        smoothing: float = 0.0,
        seed: int = 0,
        timeout: float | None = None,
    ) -> list[float]:
        """Fits the t(p) probabilities to examples, and returns the mean log-likelihood as it rose.

        An example says of some ground atoms whether they are true. The rest are hidden. The search ends
        when no derivative is above `tolerance`. `smoothing` is added to the count of every outcome.
        `seed` fixes the small nudge that sets the heads written t(_) apart. Networks are not trained.
        """
        if (learned := self._networks.probabilities) is None:
            raise InputError("the program has no probability to learn", "write one as t(0.5)::a or t(_)::a")
        if not (0 <= tolerance < math.inf and 0 <= smoothing < math.inf):
            raise InputError(f"tolerance and smoothing cannot be {tolerance!r} and {smoothing!r}", "give 0 or more")
        from ._fit import Examples, fit

        iterations = positive("iterations", iterations)
        observed = Examples(self._handle, self._networks, examples, Deadline(timeout))
        return fit(learned, observed, iterations, tolerance, smoothing, seed)

    def named_parameters(self) -> Iterator[tuple[str, torch.nn.Parameter]]:
        """Yields once each parameter of the networks, the trainable embeddings and the t(p) probabilities."""
        seen: set[int] = set()
        for prefix, module in self._networks.named_modules().items():
            if prefix.startswith("embeddings.") and not module.trainable:
                continue
            for name, parameter in module.named_parameters(prefix):
                if id(parameter) not in seen:
                    seen.add(id(parameter))
                    yield name, parameter

    def parameters(self) -> Iterator[torch.nn.Parameter]:
        return (parameter for _, parameter in self.named_parameters())

    def state_dict(self) -> dict[str, torch.Tensor]:
        """All learned values, under "networks.NAME.", "embeddings.NAME." and "probabilities.logits"."""
        modules = self._networks.named_modules().items()
        return {f"{prefix}.{key}": value for prefix, module in modules for key, value in module.state_dict().items()}

    def load_state_dict(self, state: Mapping[str, torch.Tensor]) -> None:
        """Copies a `state_dict` into what is registered, all or none. It must have the same keys and shapes."""
        before = copy.deepcopy(self.state_dict())
        missing, unexpected = [k for k in before if k not in state], [k for k in state if k not in before]
        if missing:
            raise InputError(f"the state has no {missing[0]}", "load it into the program that it was taken from")
        if unexpected:
            raise InputError(f"the program has no {unexpected[0]}", "register its networks and embeddings first")
        try:
            self._load(state)
        except (InputError, RuntimeError) as error:
            self._load(before)
            raise InputError(f"the state does not fit the program: {' '.join(str(error).split())}") from error

    def _load(self, state: Mapping[str, torch.Tensor]) -> None:
        for prefix, module in self._networks.named_modules().items():
            module.load_state_dict({key: state[f"{prefix}.{key}"] for key in module.state_dict()})

    def explain(self, inputs: Mapping[str, Any] | None = None, *, timeout: float | None = None) -> Explanation:
        """Answers the program's queries, and returns how: its strata, rewrites, join plans and circuit."""
        self._publish()
        return super().explain(inputs, timeout=timeout)

    def why(self, atom: str, inputs: Mapping[str, Any] | None = None, *, timeout: float | None = None) -> Proof | None:
        """Returns a proof of an atom in the likeliest world that has it and the evidence, or None if no world does."""
        self._publish()
        return super().why(atom, inputs, timeout=timeout)

    def _learned(self) -> LearnedProbabilities | None:
        """The t(p) probabilities as parameters, if anything has needed them as such. It never imports PyTorch."""
        return self._networks.probabilities if "_networks" in vars(self) else None

    def _publish(self) -> None:
        if learned := self._learned():
            learned.publish(self._handle)
