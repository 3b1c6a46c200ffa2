"""The model's equation: ``Z = mu * U**beta`` where U > 0, else 0, with ``U = W - threshold``.

W is standard Gaussian, and ``threshold = tau - gamma * (E - level)`` for a layer whose top lies at
the elevation E. Layers run from the ground down, so E is the ground less all the thickness above.

Three hot loops have forms of their own, which tests/core/model/test_equation.py holds to these:
``lay`` below, ``sampler.redraw._weigh`` and ``sampler.hidden.Readings.bounds``.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, Union

import numpy as np
from scipy.special import erfcx, ndtr, ndtri

Number = Union[np.ndarray, float]
#: The thickness of a layer, by its number, where its top lies at some depth.
Thickness = Callable[[int, np.ndarray], np.ndarray]


def threshold_of(tau: Number, gamma: Number, relief: Number) -> np.ndarray:
    """The W above which a layer is present, where its top lies ``relief`` above its level."""
    return tau - gamma * relief


def thickness_of(excess: np.ndarray, mu: Number, beta: Number) -> np.ndarray:
    """Z for U = ``excess``."""
    return mu * np.maximum(excess, 0) ** beta


def excess_of(thickness: Number, mu: Number, beta: Number) -> np.ndarray:
    """U for Z = ``thickness``. For a thickness of 0 it is the bound, 0."""
    return (thickness / mu) ** (1 / beta)


def log_jacobian(thickness: np.ndarray, mu: Number, beta: Number) -> np.ndarray:
    """The log of dU/dZ, which turns the density of W into that of a thickness above 0."""
    return (1 / beta - 1) * np.log(thickness / mu) - np.log(mu * beta)


def presence_of(tau: Number) -> np.ndarray:
    """p, the chance that a layer is present where its top lies at its level."""
    return ndtr(-tau)


def tau_of(presence: Number) -> np.ndarray:
    """The inverse of ``presence_of``."""
    return -ndtri(presence)


def mean_excess(tau: np.ndarray) -> np.ndarray:
    """The mean of U where it is positive, without levelling."""
    return np.sqrt(2 / np.pi) / erfcx(tau / np.sqrt(2)) - tau


class UnitFrame(NamedTuple):
    """How layers make up units. Without units it is empty.

    A unit's layers hang from its top, and its base cuts them off. The last of them fills whatever
    room the others leave, so it needs no field of its own, and holds that of the whole unit.
    """

    closing: tuple[int, ...] = ()  # the last layer of each unit
    floor: float | None = None  # the depth at which the last unit is ended, if it has no base

    @property
    def spans(self) -> list[range]:
        """The layers of each unit."""
        return [range(a + 1, b + 1) for a, b in zip((-1, *self.closing), self.closing)]

    def confine(self, own: Thickness) -> Thickness:
        """From the thickness that each field gives to that of its layer, asked for top down."""
        if not self.closing:
            return own
        starts = {span[0]: span[-1] for span in self.spans}
        # Kept as a thickness: a difference of depths would leave slivers under a layer that is cut.
        room = np.zeros(0)

        def confined(layer: int, top: np.ndarray) -> np.ndarray:
            nonlocal room
            if starts.get(layer) == self.closing[-1] and self.floor is not None:
                room = np.maximum(self.floor - top, 0).astype(top.dtype)
            elif layer in starts:
                room = own(starts[layer], top)
            if layer in self.closing:
                return room
            thickness = np.minimum(own(layer, top), room)
            room = room - thickness
            return thickness

        return confined


NO_UNITS = UnitFrame()


def stack(
    latent: np.ndarray,
    ground: np.ndarray,
    parameters: Mapping[str, np.ndarray],
    level: np.ndarray,
    known: np.ndarray | None = None,
    frame: UnitFrame = NO_UNITS,
) -> np.ndarray:
    """Thickness (..., point, layer) from W (..., point, layer) and parameters (..., layer).

    It is not cut at the model's depth. Where ``known`` is not NaN, it is what the field gives.
    """

    def own(layer: int, top: np.ndarray) -> np.ndarray:
        tau, gamma, mu, beta = (
            parameters[name][..., layer, None] for name in ("tau", "gamma", "mu", "beta")
        )
        threshold = threshold_of(tau, gamma, ground - top - level[layer])
        found = thickness_of(latent[..., layer] - threshold, mu, beta)
        if known is not None:
            np.copyto(found, known[..., layer], where=~np.isnan(known[..., layer]))
        return found

    thickness, top = np.empty(latent.shape), np.zeros(latent.shape[:-1])
    confined = frame.confine(own)
    for layer in range(latent.shape[-1]):
        thickness[..., layer] = confined(layer, top)
        top = top + thickness[..., layer]
    return thickness


def lay(
    latent: np.ndarray, depth: np.ndarray, height: np.ndarray, parameters: Mapping[str, np.ndarray]
) -> np.ndarray:
    """One layer's thickness from its W: a step of ``stack`` for bulk float32 work.

    ``depth`` is that of the layer's top, and ``height`` that of the ground above the layer's level.
    """
    tau, gamma, mu, beta = (np.float32(parameters[n]) for n in ("tau", "gamma", "mu", "beta"))
    excess = latent - tau
    if gamma.any():
        raised = np.float32(height) - depth
        raised *= gamma
        excess += raised
    present = excess > 0
    # The logarithm and exponential of ordinary numbers are vectorised on more processors than the
    # power is, and far faster than the power of zero.
    thickness = np.log(np.maximum(excess, np.float32(1e-9), out=excess), out=excess)
    thickness *= beta
    np.exp(thickness, out=thickness)
    thickness *= mu
    thickness *= present
    return thickness
