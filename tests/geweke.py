"""What the tests of the sampler's invariance share."""

import numpy as np

from strataseq_qgis.core.sampler.state import ABSENT, EXACT, UNFINISHED, UNSEEN

#: Standard errors. With some 2,000 statistics in all, a right sampler passes 99 seeds in 100.
LIMIT = 4.6


def worst_change(before, after):
    """The largest mean change of statistics (statistic, replicate), in standard errors."""
    change = after - before
    change = change[change.std(axis=1) > 1e-9]
    assert len(change), "nothing moved"
    return np.abs(change.mean(axis=1) / change.std(axis=1)).max() * np.sqrt(change.shape[1])


def true_readings(thickness, drilled):
    """Depths and kinds for thickness (site, layer, chain) drilled to (site, 1, chain)."""
    depth = np.pad(thickness.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    kind = np.where(thickness > 0, EXACT, ABSENT)
    kind[depth[:, 1:] > drilled] = UNFINISHED
    kind[depth[:, :-1] > drilled] = UNSEEN
    return np.minimum(depth, drilled), kind.astype(np.int8)
