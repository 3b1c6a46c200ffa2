"""The figures of docs/edits.md, from the real sites in the project's shared material.

portadown   the probability of an edited stretch, before and after
silvertown  whether five edits settle the London Clay, in the logs between them and in every chain
review      how many codes are called contradicted, and how many wrong ones would be
"""

import argparse
from functools import cache
from pathlib import Path

import numpy as np

import strataseq_qgis as strataseq
from strataseq_qgis.core.checking.assessment import SURE
from strataseq_qgis.core.checking.units.assessment import SPLIT, UnitAssessment
from strataseq_qgis.core.checking.units.codes import places_of
from strataseq_qgis.core.checking.units.rereading import reread
from strataseq_qgis.core.data.edits import Edit, Edits
from strataseq_qgis.core.fitting.update import updated
from strataseq_qgis.core.progress import silent

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
#: Model-labelled from the published descriptions: stiff brown clay under the terrace gravel.
LONDON_CLAY = {
    "BH101": (5.6, 24.95),
    "BH102A": (9.7, 25.8),
    "BH103": (9.1, 11.15),
    "BH104": (9.3, 23.8),
    "BH105": (12.7, 25.0),
    "BH107": (10.7, 23.4),
    "BH108": (10.5, 21.0),
    "BH109": (10.4, 20.1),
    "BH110": (11.7, 18.2),
    "BH111": (11.6, 14.85),
    "BH112": (11.9, 13.7),
}
#: The first two have a seam of clay in their gravel, which the column does not allow.
EDITED = ("BH101", "BH102A", "BH107", "BH109", "BH111")


@cache
def fitted(site, seed):
    folder = DATA / site
    if site == "silvertown":
        boreholes = strataseq.read_boreholes(folder / "logs.csv")
        return strataseq.fit(boreholes, units=folder / "column.csv", seed=seed)
    return strataseq.fit(strataseq.read_boreholes(folder / "units.csv"), seed=seed)


def chances(model, edit):
    """The share (chain,) of the stretch's length that lies in the edit's unit."""
    row, unit = model.boreholes.ids.index(edit.borehole), model.units.index(edit.unit)
    bases = model.by_unit(model.thickness[:, :, row]).cumsum(axis=2).clip(edit.top, edit.bottom)
    within = np.diff(bases, prepend=edit.top)[..., unit]
    return within.mean(axis=1) / (edit.bottom - edit.top)


def portadown(seed):
    edit, before = Edit("CBH01", 3.4, 5.9, "alluvium"), fitted("portadown", seed)
    for label, model in (("before", before), ("after", updated(before, Edits((edit,))))):
        xy = model.boreholes.xy[[model.boreholes.ids.index(edit.borehole)]]
        found = model.unit_probability(xy, np.linspace(3.41, 5.89, 10))[0]
        alluvium = found[:, model.units.index(edit.unit)]
        print(f"{edit.place}, {label}: {alluvium.min():.3f} to {alluvium.max():.3f}")


def silvertown(seed):
    clay = {name: Edit(name, *depths, "London Clay") for name, depths in LONDON_CLAY.items()}
    before = fitted("silvertown", seed)
    after = updated(before, Edits(tuple(clay[name] for name in EDITED)))
    others = [edit for name, edit in clay.items() if name not in EDITED]
    for label, model in (("before", before), ("after", after)):
        shares = np.array([chances(model, edit) for edit in others])
        whole = np.average(shares, axis=0, weights=[edit.bottom - edit.top for edit in others])
        print(f"{label}: {whole.min():.2f} to {whole.max():.2f} of it is London Clay, by chain")
        for edit, own in zip(others, shares):
            print(f"  {edit.place:26} {own.min():.2f} to {own.max():.2f}")
        unit, ids = model.units.index("London Clay"), model.boreholes.ids
        split = [row for row in UnitAssessment(model).rows if row.spread[unit] > SPLIT]
        west = sum(row.length for row in split if ids[row.borehole] in clay)
        print(
            f"  chains split on the London Clay over {west:.1f} m of the western logs, and "
            f"{sum(row.length for row in split) - west:.1f} m of the rest"
        )


def review(seed):
    """A wrong code is one that moves a contact by a row. The fits have not seen those."""
    for site in ("portadown", "testos", "cowlairs"):
        facts = UnitAssessment(fitted(site, seed))
        places = places_of(facts.model.column)
        rows = [row for row in reread(facts.model, facts.rows, True, silent) if row.code]
        doubted = sum(facts.kept(row) < 1 - SURE for row in rows)
        wrong = [
            row.probability[places[other.code]] < 1 - SURE
            for upper, lower in zip(rows, rows[1:])
            if upper.borehole == lower.borehole and places[upper.code] < places[lower.code]
            for row, other in ((upper, lower), (lower, upper))
        ]
        print(
            f"{site}: {doubted} of {len(rows)} coded rows are contradicted; "
            f"{np.mean(wrong):.0%} of {len(wrong)} wrong codes would be"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (portadown, silvertown, review)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    given = parser.parse_args()
    for seed in given.seeds:
        for name in given.parts:
            print(f"{name}, seed {seed}", flush=True)
            parts[name](seed)
