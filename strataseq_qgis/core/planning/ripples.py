"""Thousands of unconditional Gaussian fields at scattered places, each a sum of a few waves.

The waves of ``simulation.waves`` make every single field fit to be looked at. Here only the
covariance over all fields counts, so an eighth as many do, and a *set* of fields shares them.
The spectrum is cut into rings, and each ring gives one wave its whole variance.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.covariance import Covariances
from ..model.kernels import isotropic
from ..numerics.products import product
from ..simulation.sites import Sites

_RINGS = 256
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Ripples:
    """Per field, ``amplitude @ [cos(phase), sin(phase)]``, with ``phase = frequency @ place``."""

    origin: np.ndarray  # (2,)
    frequency: np.ndarray  # (set, ring, 2) radians per metre, east and north
    amplitude: np.ndarray  # (set, field, 2 x ring)

    @classmethod
    def drawn(
        cls, rng: np.random.Generator, fields: Covariances, sets: int, sites: Sites
    ) -> Ripples:
        """A field of unit variance for each of ``fields``, which are parted evenly into sets."""
        lowest = 0.2 / fields.alpha.max()
        shortest = min(fields.alpha.min(), fields.micro_range if fields.micro.any() else np.inf)
        finest = max(200 / shortest, 4000 / max(np.hypot(*np.ptp(sites.xy, axis=0)), shortest))
        step = np.arcsinh(finest / lowest) / _RINGS
        radius = lowest * np.sinh(step * (np.arange(_RINGS) + rng.random((sets, _RINGS))))
        radius[:, -1] /= rng.uniform(0.02, 1, sets)  # the last ring has no outer edge
        angle = np.pi * (rng.random((sets, 1)) + _GOLDEN * np.arange(_RINGS))
        frequency = radius[..., None] * np.stack([np.cos(angle), np.sin(angle)], axis=-1)
        frequency = frequency @ isotropic(np.eye(2), sites.azimuth, sites.anisotropy).T

        edges = np.append(lowest * np.sinh(step * np.arange(_RINGS)), 1e9)
        broad = np.array([_rings(edges, alpha, nu) for alpha, nu, _ in fields.materns])
        fine, micro = _rings(edges, fields.micro_range, 0.5), fields.micro[:, None]
        size = np.sqrt((1 - micro) * broad[fields.kind] + micro * fine).astype(np.float32)
        amplitude = rng.standard_normal((len(size), 2, _RINGS), dtype=np.float32) * size[:, None]
        return cls(
            sites.xy.mean(axis=0),
            frequency.astype(np.float32),
            amplitude.reshape(sets, -1, 2 * _RINGS),
        )

    def at(self, xy: np.ndarray) -> np.ndarray:
        """The fields (field, place)."""
        east, north = (xy - self.origin).astype(np.float32).T
        fields = np.empty((*self.amplitude.shape[:2], len(xy)), np.float32)
        waves = np.empty((2, _RINGS, len(xy)), np.float32)
        for frequency, amplitude, own in zip(self.frequency, self.amplitude, fields):
            phase = frequency[:, :1] * east + frequency[:, 1:] * north
            np.cos(phase, out=waves[0])
            np.sin(phase, out=waves[1])
            product(amplitude, waves.reshape(2 * _RINGS, -1), out=own)
        return fields.reshape(-1, len(xy))


def _rings(edges: np.ndarray, alpha: float, nu: float) -> np.ndarray:
    """The variance of a Matérn field between these frequencies, in radians per metre."""
    return -np.diff((1 + (alpha * edges) ** 2) ** -nu)
