"""Whether the 80% interval of a volume holds the truth at 80% of synthetic sites.

Each site is a new ground of 300 m by 300 m, with 20 boreholes of which half are coded. The truth is
drawn as one stack of layers, so it is not quite the model of units that is fitted to it. The fits
are short, to allow many sites.
"""

import argparse
from dataclasses import replace
from itertools import groupby

import numpy as np

from strataseq_qgis import fit
from strataseq_qgis.core.data.boreholes import Coded
from strataseq_qgis.core.simulation.polygons import Region, grid_round
from strataseq_qgis.core.simulation.realisations import cut
from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill
from strataseq_qgis.core.synthetic.layers import SyntheticLayer
from strataseq_qgis.core.units.targets import parse_targets
from strataseq_qgis.formats.maps.polygon_volumes import polygon_volumes

LAYERS = (
    SyntheticLayer("fill", 0.95, 1.2, 50, 0),
    SyntheticLayer("silt", 0.9, 1.5, 60, 0.3),
    SyntheticLayer("peat", 0.6, 1.2, 60, 0.3),
    SyntheticLayer("silt", 0.7, 1.5, 60, 0.3),
    SyntheticLayer("clay", 0.95, 4.0, 80, 0.3),
    SyntheticLayer("rock", 1, 100.0, 300, 0),
)
UNIT_OF = {"fill": "Fill", "silt": "Alluvium", "peat": "Alluvium", "clay": "Till", "rock": "Rock"}
TARGETS = {"peat": [2], "Alluvium": [1, 2, 3], "Till": [4]}  # and their true layers
TRIANGLE = Region.of([[[(70, 80), (230, 100), (130, 220)]]])
DEPTH = 16.0


def codes_of(log):
    runs = [(unit, list(rows)) for unit, rows in groupby(log, lambda row: UNIT_OF[row.facies])]
    return tuple(Coded(rows[0].top, rows[-1].bottom, unit) for unit, rows in runs)


def true_volumes(site):
    grid = grid_round([TRIANGLE], 3.0)
    area = TRIANGLE.footprint(grid).within(grid.window)
    volume = area[area > 0] @ cut(site.thickness(grid.centres(grid.window)[area > 0]), DEPTH)
    return np.array([volume[layers].sum() for layers in TARGETS.values()])


def trial(seed):
    """For each target: -1 if the truth is under p10, 1 if it is over p90, else 0."""
    site = SyntheticSite(LAYERS, (0, 0, 300, 300), seed, nu=0.5)
    boreholes = drill(site, Drilling(20, 4, DEPTH))
    codes = tuple(() if row % 2 else codes_of(log) for row, log in enumerate(boreholes.logs))
    column = list(dict.fromkeys(UNIT_OF.values()))
    brief = {"chains": 4, "draws": 25, "sweeps": 100, "seed": seed}
    model = fit(replace(boreholes, units=codes), units=column, max_depth=DEPTH, **brief)
    targets = parse_targets(model, ";".join(TARGETS))
    found = polygon_volumes(model, [("Triangle", TRIANGLE)], targets, realisations=100)
    _, low, _, high = found.statistics[0].T
    truth = true_volumes(site)
    return (truth > high).astype(int) - (truth < low)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="?", type=int, default=80)
    count = parser.parse_args().sites
    sides = np.array([trial(seed) for seed in range(1, count + 1)])
    print(f"Of {count} sites (80% +- {(0.16 / count) ** 0.5:.0%} if the intervals are right):")
    for name, side in zip(TARGETS, sides.T):
        under, held, over = (np.mean(side == k) for k in (-1, 0, 1))
        print(f"  {name}: {held:.0%} within, {under:.0%} under p10, {over:.0%} over p90")


if __name__ == "__main__":
    main()
