"""Models whose posterior is known, because they are drawn from the prior by dense Cholesky."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from strataseq_qgis.core.data.boreholes import Boreholes, Interval, Outcrops
from strataseq_qgis.core.fitting.model import Model
from strataseq_qgis.core.model.covariance import JITTER
from strataseq_qgis.core.model.equation import stack
from strataseq_qgis.core.model.kernels import correlation, isotropic
from strataseq_qgis.core.model.settings import Run, Settings

ORIGIN = np.array([500_000.0, 5_000_000.0])
FACIES = ("clay", "sand", "peat", "gravel")
DEFAULTS = {"tau": -0.5, "mu": 2.0, "beta": 1.0, "alpha": 200.0, "nu": 0.5, "micro": 0, "gamma": 0}


def handmade_model(
    boreholes=12,
    layers=3,
    *,
    span=1000.0,
    shape=(1, 1),
    outcrops=0,
    xy=None,
    max_depth=np.inf,
    micro_range=15.0,
    azimuth=0.0,
    anisotropy=1.0,
    seed=0,
    **given,
):
    """A model of ``shape`` (chain, draw) whose draws all have the same logs.

    A parameter is a number, one per layer, or an array (chain, draw, layer).
    """
    random = np.random.default_rng(seed)
    xy = ORIGIN + (random.uniform(0, span, (boreholes + outcrops, 2)) if xy is None else xy)
    boreholes = len(xy) - outcrops
    ground = 50 + 3 * np.sin((xy - ORIGIN) / (0.3 * span)).sum(axis=1)
    values = {n: np.broadcast_to(v, (*shape, layers)) * 1.0 for n, v in (DEFAULTS | given).items()}
    values["p"] = ndtr(-values["tau"])
    first = {name: value[0, 0] for name, value in values.items()}
    places = isotropic(xy - ORIGIN, azimuth, anisotropy)
    distance, latent = cdist(places, places), np.empty((len(xy), layers))
    for layer in range(layers):
        matrix = correlation(
            distance, *(first[n][layer] for n in ("alpha", "nu", "micro")), micro_range
        )
        root = np.linalg.cholesky(matrix + JITTER * np.eye(len(xy)))
        latent[:, layer] = root @ random.standard_normal(len(xy))
    level = 52 - 1.5 * np.arange(layers)
    latent = np.broadcast_to(latent, (*shape, *latent.shape)).copy()
    thickness = stack(latent, ground, values, level)[:, :, :boreholes]
    parent = tuple(FACIES[layer % len(FACIES)] for layer in range(layers))
    logs = tuple(_log(column, parent) for column in thickness[0, 0])
    ids = tuple(f"BH{row + 1}" for row in range(boreholes))
    return Model(
        boreholes=Boreholes(ids, xy[:boreholes], ground[:boreholes], logs, "EPSG:32632"),
        parent=parent,
        max_depth=max_depth,
        thickness=thickness,
        parameters=values,
        latent=latent,
        ground=ground,
        level=level,
        micro_range=micro_range,
        run=Run(seed=7, warmup=0, sweeps=shape[1], budget=shape[1], converged=True),
        settings=Settings(azimuth=azimuth, anisotropy=anisotropy),
        outcrops=Outcrops(xy[boreholes:], parent[:1] * outcrops) if outcrops else None,
    )


def varied_model(boreholes, layers, *, span=1000.0, shape=(4, 25), seed=0, **given):
    """A model as the default fit leaves it: range, smoothness and micro-scale differ by draw."""
    random = np.random.default_rng(seed)
    size = (*shape, layers)
    step = random.integers(10, 28, layers) + np.rint(random.normal(0, 3, size)).astype(int)
    varied = {
        "alpha": np.geomspace(2, 4000, 40)[step.clip(0, 39)],
        "nu": random.choice([0.5, 1.5, 2.5], size, p=[0.6, 0.25, 0.15]),
        "micro": random.choice([0.001, 0.01, 0.03, 0.1, 0.2, 0.35], size),
        "beta": random.uniform(0.7, 1.5, layers),
        "tau": random.uniform(-1.5, 0.8, layers),
        "gamma": 0.1,
    }
    return handmade_model(boreholes, layers, span=span, shape=shape, seed=seed, **varied | given)


def _log(column, parent):
    bases = column.cumsum()
    log = [Interval(b - z, b, facies) for z, b, facies in zip(column, bases, parent) if z > 0]
    return tuple(log) or (Interval(0.0, 1e-6, parent[0]),)
