"""Unconditional Gaussian fields as functions of place: sums of waves with random amplitudes.

The layers of one realisation share their frequencies, and so all the trigonometry. Each layer has
its own Gaussian amplitudes, whose variance is its spectral density over the density with which
the frequencies were drawn, so over realisations the covariance is exact.

Frequencies (u, v) have a density near 1 / (lowest**2 + u**2 + v**2), which gives every octave and
direction the same number of waves. They come in bundles of one u. A bundle has rank two on a grid,
however many waves it holds, which is what makes rasters fast.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.covariance import Covariances
from ..model.kernels import isotropic
from ..numerics.products import product

BUNDLES = 128
WAVES_PER_BUNDLE = 16
_TAIL = 1.5  # bundles beyond the finest scale, in e-folds' worth of those before it
_GOLDEN = (5**0.5 - 1) / 2
_POINTS_AT_ONCE = 16  # their phases stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Waves:
    """Per layer, ``Re(sum(conj(amplitude) * exp(2 pi i (east * x + north * y))))``."""

    east: np.ndarray  # (bundle,) cycles per metre
    north: np.ndarray  # (bundle, wave) cycles per metre
    amplitude: np.ndarray  # (layer, bundle, wave) complex64

    def at(self, xy: np.ndarray) -> np.ndarray:
        """The fields (layer, point) at ``xy`` (point, 2)."""
        frequency = np.stack([np.repeat(self.east, WAVES_PER_BUNDLE), self.north.ravel()])
        flat = self.amplitude.reshape(len(self.amplitude), -1)
        amplitude = np.concatenate([flat.real, flat.imag], axis=1).T.astype(float, order="C")
        fields = np.empty((len(xy), len(flat)))
        waves = np.empty((_POINTS_AT_ONCE, 2, flat.shape[1]))
        for start in range(0, len(xy), _POINTS_AT_ONCE):
            angle = _angle(product(xy[start : start + _POINTS_AT_ONCE], frequency))
            count = len(angle)
            waves[:count, 0], waves[:count, 1] = np.cos(angle), np.sin(angle)
            fields[start : start + count] = product(waves[:count].reshape(count, -1), amplitude)
        return fields.T

    def on(self, x: np.ndarray, y: np.ndarray, out: np.ndarray) -> None:
        """Fill ``out`` (layer, row, column), float32, for evenly spaced ``x`` and ``y``."""
        layers = len(self.amplitude)
        along_y = _phasors(y, self.north.ravel()).view(np.float32).reshape(len(y), BUNDLES, -1)
        along_x = _phasors(x, self.east).view(np.float32)
        # cos(ux + vy) and sin(ux + vy), regrouped as factors of cos(ux) and of sin(ux).
        factors = np.stack([self.amplitude, self.amplitude * np.complex64(-1j)]).view(np.float32)
        factors = np.ascontiguousarray(factors.transpose(2, 0, 1, 3))
        profiles = product(factors.reshape(BUNDLES, 2 * layers, -1), along_y.transpose(1, 2, 0))
        product(profiles.reshape(2 * BUNDLES, -1).T, along_x.T, out=out.reshape(-1, len(x)))


def draw_waves(
    rng: np.random.Generator, layers: Covariances, span: float, azimuth: float, ratio: float
) -> Waves:
    """One field of unit variance for each of ``layers``, on a site ``span`` metres across."""
    lowest = 1 / layers.alpha.max()
    finest = max(50 / layers.alpha.min(), 4000 / span if span else 0)
    if layers.micro.any():
        finest = max(finest, 16 / layers.micro_range)
    u, v, area = _frequencies(rng, lowest, finest)

    alpha, nu, micro = (a[:, None, None] for a in (layers.alpha, layers.nu, layers.micro))
    squared = u[:, None] ** 2 + v**2
    density = (1 - micro) * _spectrum(squared, alpha, nu)
    density += micro * _spectrum(squared, layers.micro_range, 0.5)
    normal = rng.standard_normal((*density.shape, 2), dtype=np.float32)
    amplitude = normal.view(np.complex64)[..., 0] * np.sqrt(density * area).astype(np.float32)

    # A lower triangular map with the anisotropy's metric keeps one eastward frequency per bundle.
    stretch = isotropic(np.eye(2), azimuth, ratio)
    to_map = np.linalg.cholesky(stretch @ stretch.T) / (2 * np.pi)
    return Waves(to_map[0, 0] * u, to_map[1, 0] * u[:, None] + to_map[1, 1] * v, amplitude)


def _frequencies(
    rng: np.random.Generator, lowest: float, finest: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Stratified u (bundle,) and v (bundle, wave), and the area of spectrum that each stands for.

    ``u = lowest * sinh(t)``, with t uniform up to ``finest`` and then thinning exponentially;
    ``v = lowest * cosh(t) * tan(direction)``. The area counts the mirror image at (-u, -v) too.
    """
    even = np.arcsinh(finest / lowest)
    step = (even + _TAIL) / BUNDLES
    place = step * (np.arange(BUNDLES) + rng.uniform(1e-6, 1 - 1e-6, BUNDLES))
    thinning = 1 - np.maximum(place - even, 0) / _TAIL
    t = np.minimum(place, even) - _TAIL * np.log(thinning)
    turn = (rng.random() + _GOLDEN * np.arange(BUNDLES)) % 1
    slope = np.tan(np.pi * ((np.arange(WAVES_PER_BUNDLE) + turn[:, None]) / WAVES_PER_BUNDLE - 0.5))
    radius = lowest * np.cosh(t)
    area = (2 * np.pi / WAVES_PER_BUNDLE) * (radius**2 * step / thinning)[:, None] * (1 + slope**2)
    return lowest * np.sinh(t), radius[:, None] * slope, area


def _spectrum(squared: np.ndarray, alpha: np.ndarray | float, nu: np.ndarray | float) -> np.ndarray:
    """The Matérn spectral density in the plane, at a squared frequency in radians per metre."""
    return nu * alpha**2 / np.pi * np.exp(-(nu + 1) * np.log(1 + alpha**2 * squared))


def _angle(cycles: np.ndarray) -> np.ndarray:
    """Radians in float32. ``cycles`` loses its whole part first, so distance costs no precision."""
    cycles -= np.rint(cycles)
    angle = cycles.astype(np.float32)
    angle *= np.float32(2 * np.pi)
    return angle


def _phasors(evenly_spaced: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """``exp(2 pi i x f)`` (place, frequency), as products of two short tables."""
    count = len(evenly_spaced)
    stride = int(count**0.5)
    places = np.concatenate([evenly_spaced[:stride] - evenly_spaced[0], evenly_spaced[::stride]])
    angle = _angle(np.outer(places, frequency))
    table = np.empty(angle.shape, np.complex64)
    table.real, table.imag = np.cos(angle), np.sin(angle)
    return (table[stride:, None] * table[:stride]).reshape(-1, len(frequency))[:count]
