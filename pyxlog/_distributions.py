"""Checks that a layer's inputs hold distributions. They are arrays on the host, and tensors elsewhere."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._axes import Axes
from .errors import InputError

_FACT_TOLERANCE = 1e-5  # how far above 1 a lone probability may be


def check_distributions(name: str, axes: Axes, values: Any, tolerance: float) -> bool:
    """Raises unless each row sums to 1 within the tolerance, or each fact has a probability.

    Returns whether the values are logarithms.
    """
    if 0 in values.shape:
        return False
    negative = not axes.log and bool(values.min() < 0)
    log = negative if axes.log is None else axes.log
    bounds = (1 - tolerance, 1 + tolerance) if axes._exclusive else (0, 1 + _FACT_TOLERANCE)
    with np.errstate(all="ignore"):
        masses = _masses(values, log, axes._exclusive)
        if bounds[0] <= masses.min() and masses.max() <= bounds[1] and (log or not negative):
            return log
        raise _no_distribution(name, axes, np.array(values.tolist()), bounds)


def _masses(values: Any, log: bool, exclusive: bool) -> Any:
    if not isinstance(values, np.ndarray):
        masses = values.exp() if log else values
        return masses.sum(-1) if exclusive else masses
    masses = np.exp(values) if log else values
    return np.einsum("...i->...", masses) if exclusive else masses  # quicker than sum on short rows


def _no_distribution(name: str, axes: Axes, values: Any, bounds: tuple[float, float]) -> InputError:
    # One negative number does not make the other rows logarithms.
    log = bool((values < 0).any() and not (values > 0).any()) if axes.log is None else axes.log
    masses = _masses(values, log, axes._exclusive)
    signed = log | ((values >= 0).all(-1) if axes._exclusive else values >= 0)
    place = np.unravel_index(((bounds[0] <= masses) & (masses <= bounds[1]) & signed).argmin(), masses.shape)
    where = f"{name}[{', '.join(map(str, place))}]" if place else name
    if not axes._exclusive:
        return InputError(
            f"input {where} is {values[place]:.6g}, which is no {'log-' * log}probability",
            "apply a sigmoid to raw scores; for log-probabilities, use Independent(..., log=True)",
        )
    return InputError(
        f"input {where} is no distribution: its values run from {values[place].min():.4g} to "
        f"{values[place].max():.4g}, and its probabilities sum to {masses[place]:.6g}",
        "apply softmax or log_softmax over the last axis; use Independent for facts that are not exclusive",
    )
