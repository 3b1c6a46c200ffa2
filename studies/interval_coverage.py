"""Whether 80% intervals hold the truth 80% of the time, at synthetic sites, with default settings.

Each site is a new ground of 300 m by 300 m, drawn as one stack of layers, so it is not quite the
model of units that is fitted to it. It is fitted twice: from facies alone, and with the codes of
every other borehole. Contacts and thicknesses are checked on a grid of points, and volumes over
the whole grid and each quarter of it. Where the truth ties with many realisations, as a thickness
of nothing does, it counts for the share of those that lies within the interval.
"""

import argparse
from dataclasses import replace
from itertools import groupby

import numpy as np

from strataseq_qgis import fit
from strataseq_qgis.core.data.boreholes import Coded
from strataseq_qgis.core.simulation.realisations import cut
from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill
from strataseq_qgis.core.synthetic.layers import SyntheticLayer

LAYERS = (
    SyntheticLayer("fill", 0.95, 1.2, 50, 0),
    SyntheticLayer("silt", 0.9, 1.5, 60, 0.3),
    SyntheticLayer("peat", 0.6, 1.2, 60, 0.3),
    SyntheticLayer("silt", 0.7, 1.5, 60, 0.3),
    SyntheticLayer("clay", 0.95, 4.0, 80, 0.3),
    SyntheticLayer("rock", 1, 100.0, 300, 0),
)
UNIT_OF = {"fill": "Fill", "silt": "Alluvium", "peat": "Alluvium", "clay": "Till", "rock": "Rock"}
UNITS = list(dict.fromkeys(UNIT_OF.values()))
SIDE, ROWS, REALISATIONS = 300.0, 12, 200
SITES = {12: 40, 40: 20, 150: 10}  # how many, by their number of boreholes
CENTRES = (np.arange(ROWS) + 0.5) * SIDE / ROWS
POINTS = np.stack(np.meshgrid(CENTRES, CENTRES), axis=-1).reshape(-1, 2)
QUARTER = (POINTS // (SIDE / 2)) @ [1, 2]
AREAS = np.array([*(number == QUARTER for number in range(4)), QUARTER >= 0], dtype=float)
KINDS = ("contacts", "thicknesses", "volumes")


def codes_of(log):
    runs = [(unit, list(rows)) for unit, rows in groupby(log, lambda row: UNIT_OF[row.facies])]
    return tuple(Coded(rows[0].top, rows[-1].bottom, unit) for unit, rows in runs)


def figures(thickness, parent, layer_units=()):
    """Those of each kind (..., figure), from ``thickness`` (..., point, layer)."""
    named = np.array(layer_units or [UNIT_OF[name] for name in parent])
    units = thickness @ (named[:, None] == UNITS[:-1])
    each = np.concatenate([units, thickness @ (np.array(parent)[:, None] == ["peat"])], axis=-1)
    found = units.cumsum(axis=-1), each, AREAS @ each
    return [one.reshape(*one.shape[:-2], -1).round(4) for one in found]


def sides(truth, drawn):
    """The shares of the figures that lie under, within and over their intervals."""
    low, high = (drawn < truth).mean(axis=0), (drawn <= truth).mean(axis=0) + 1e-9
    under, not_over = (np.clip((limit - low) / (high - low), 0, 1).mean() for limit in (0.1, 0.9))
    return under, not_over - under, 1 - not_over


def trial(count, seed, coded):
    site = SyntheticSite(LAYERS, (0, 0, SIDE, SIDE), 1000 * count + seed, nu=0.5)
    boreholes = drill(site, Drilling(count, 4, 16))
    if coded:
        codes = tuple(() if row % 2 else codes_of(log) for row, log in enumerate(boreholes.logs))
        boreholes = replace(boreholes, units=codes)
    model = fit(boreholes, units=UNITS if coded else None, seed=seed)
    drawn = model.simulate(POINTS, REALISATIONS, ground=site.ground(POINTS), seed=seed)
    truth = figures(cut(site.thickness(POINTS), model.max_depth), site.parent)
    return list(map(sides, truth, figures(drawn, model.parent, model.layer_units)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boreholes", nargs="+", type=int, default=list(SITES))
    parser.add_argument("--sites", type=int, help="of each size")
    given = parser.parse_args()
    for count in given.boreholes:
        seeds = range(1, 1 + (given.sites or SITES.get(count, 20)))
        for coded in (False, True):
            found = 100 * np.array([trial(count, seed, coded) for seed in seeds])
            error = found[..., 1].std(axis=0, ddof=1) / np.sqrt(len(seeds))
            print(f"{len(seeds)} sites of {count} boreholes, with{'' if coded else 'out'} units:")
            for kind, (under, held, over), own in zip(KINDS, found.mean(axis=0), error):
                print(
                    f"  {kind}: {held:.0f}% +- {own:.0f} within, {under:.0f}% under p10, "
                    f"{over:.0f}% over p90",
                    flush=True,
                )


if __name__ == "__main__":
    main()
