"""Made-up sites of a known number of units, each of beds drawn at random from a few facies."""

from dataclasses import replace

import numpy as np

from strataseq_qgis.core.data.boreholes import Boreholes, Coded, Described, Interval

SOILS = ("clay", "gravel", "loam", "peat", "sand", "silt")
_SIDE = 500.0  # metres


def layered_boreholes(units, count=40, seed=0):
    """Fully coded. A unit is 60 to 100% one facies, which is not that of the next two units.

    One in four pinches out, and the holes stop between half way down and inside the last unit.
    """
    rng = np.random.default_rng([units, count, seed])
    xy = rng.uniform(0, _SIDE, (count, 2))
    shares, mains = np.zeros((units, len(SOILS))), []
    for share in shares:
        mains.append(rng.choice([one for one in range(len(SOILS)) if one not in mains[-2:]]))
        share[rng.choice(len(SOILS), 2, replace=False)] = rng.dirichlet([1, 1]) * rng.uniform(
            0, 0.4
        )
        share[mains[-1]] += 1 - share.sum()
    mean = rng.uniform(2, 7, units)
    swing = np.where(rng.uniform(size=units) < 0.25, 1.0, 0.3)
    thickness = np.maximum(mean * (1 + swing * _fields(rng, xy, units)), 0)
    thickness[:, -1] = np.inf
    ends = np.minimum(rng.uniform(0.5, 1.5, count), 1.1) * mean.sum()
    bases = np.minimum(thickness.cumsum(axis=1), ends[:, None]).round(2)

    logs, codes = [], []
    for own in bases.tolist():
        spans = [(a, b, unit) for unit, (a, b) in enumerate(zip([0.0, *own], own)) if b > a]
        codes.append(tuple(Coded(a, b, f"U{unit + 1}") for a, b, unit in spans))
        logs.append([bed for a, b, unit in spans for bed in _beds(rng, a, b, shares[unit])])
    ground = (20 + _fields(rng, xy, 1)[:, 0]).round(2)
    return _boreholes(xy, ground, logs, tuple(codes))


def site_of(logs):
    """Holes on a grid, from rows of (thickness, facies) and perhaps a description."""
    rows, texts = [], []
    for log in logs:
        depths = np.cumsum([0.0, *(row[0] for row in log)]).tolist()
        spans = [(a, b, *row[1:]) for a, b, row in zip(depths, depths[1:], log) if b > a]
        rows.append([Interval(*span[:3]) for span in spans])
        texts.append(tuple(Described(*span[:2], span[3]) for span in spans if span[3:]))
    xy = 20.0 * np.column_stack(np.divmod(np.arange(len(logs)), 4))
    return replace(_boreholes(xy, np.zeros(len(logs)), rows, ()), descriptions=tuple(texts))


def shuffled(boreholes, seed=0):
    """Each log keeps its own rows, in a random order. Gaps are closed."""
    rng, logs = np.random.default_rng(seed), []
    for log, breaks in zip(boreholes.logs, boreholes.breaks):
        rows = []
        for top, bottom, facies in log:
            depths = [top, *(depth for depth in breaks if top < depth < bottom), bottom]
            rows += [(length, facies) for length in np.diff(depths)]
        rows = [rows[place] for place in rng.permutation(len(rows))]
        depths = np.cumsum([0, *(length for length, _ in rows)]).round(3).tolist()
        logs.append([Interval(a, b, row[1]) for a, b, row in zip(depths, depths[1:], rows)])
    return _boreholes(boreholes.xy, boreholes.ground, logs, ())


def _fields(rng, xy, count):
    """Smooth fields (point, field) of variance 1."""
    waves = rng.normal(0, 4 / _SIDE, (2, 30 * count))
    heights = np.cos(xy @ waves + rng.uniform(0, 2 * np.pi, 30 * count))
    return heights.reshape(len(xy), count, 30).sum(axis=2) / np.sqrt(15)


def _beds(rng, top, bottom, share):
    cuts = rng.uniform(top, bottom, rng.poisson((bottom - top) / 1.2)).round(2)
    depths = np.unique([top, *cuts, bottom]).tolist()
    return [
        Interval(a, b, SOILS[rng.choice(len(SOILS), p=share)]) for a, b in zip(depths, depths[1:])
    ]


def _boreholes(xy, ground, rows, codes):
    """As the reader has them: like rows that touch are one interval, with a break."""
    logs, breaks = [], []
    for own in rows:
        log, inside = [], []
        for row in own:
            if log and log[-1].facies == row.facies:
                inside.append(row.top)
                log[-1] = log[-1]._replace(bottom=row.bottom)
            else:
                log.append(row)
        logs.append(tuple(log))
        breaks.append(tuple(inside))
    ids = tuple(f"BH{number}" for number in range(1, len(xy) + 1))
    return Boreholes(ids, xy, ground, tuple(logs), units=codes, breaks=tuple(breaks))
