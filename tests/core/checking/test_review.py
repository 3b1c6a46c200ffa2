"""The list of what to look at first."""

from dataclasses import replace

import numpy as np
import pytest

from strataseq_qgis import fit
from strataseq_qgis.core.checking.units.assessment import UnitAssessment
from strataseq_qgis.core.checking.units.rereading import reread
from strataseq_qgis.core.checking.units.review import described, review_list
from strataseq_qgis.core.data.boreholes import Coded, Described
from strataseq_qgis.core.data.edits import Edit, Edits
from strataseq_qgis.core.progress import silent
from unit_site import unit_boreholes, unit_model


def miscoded():
    """BH13 has its Alluvium as Till, peat and all, and BH03 has Till inside its Bedrock."""
    holes = unit_boreholes(coded=1)
    units, texts = list(holes.units), list(holes.descriptions)
    made, soft, *rest = units[12]
    units[12] = made, soft._replace(unit="Till"), *rest
    texts[12] = (Described(*soft[:2], "Soft grey CLAY with peat"),)
    *upper, rock = units[2]
    inside = Coded(12.0, 12.5, "Till"), Coded(12.5, 13.0, "Bedrock")
    units[2] = *upper, rock._replace(bottom=12.0), *inside
    return replace(holes, units=tuple(units), descriptions=tuple(texts)), soft


def test_slips_are_listed_with_their_descriptions_until_an_edit_confirms_them():
    site, soft = miscoded()
    model = fit(site, chains=2, draws=20, sweeps=60, seed=1)
    first, slip = review_list(model)
    assert (first.kind, first.place) == ("gave way", "BH03 at 12 to 12.5 m")
    peat = site.logs[12][2]
    assert (slip.kind, slip.borehole, slip.code) == ("contradicted", "BH13", "Till")
    assert soft.top <= slip.top <= peat.top < peat.bottom <= slip.bottom <= soft.bottom
    assert (slip.units, slip.description) == (("Alluvium", "Till"), "Soft grey CLAY with peat")
    assert slip.reason.startswith("Logged as Till, but its facies and the logs round it point to")
    confirmed = replace(model, edits=Edits((Edit("BH13", *soft[:2], "Till"),)))
    assert review_list(confirmed) == [first]


def test_doubts_come_by_the_metres_at_stake_and_right_codes_are_left_alone():
    model = unit_model()
    thickness, row = model.thickness.copy(), model.boreholes.ids.index("BH10")
    soft, till = model.frame.closing[1:3]
    for hole, draws in ((row, 10), (row + 1, 6)):  # in these draws all the Till is Alluvium
        own = thickness[:, :draws, hole]
        own[..., soft] += own[..., soft + 1 : till + 1].sum(axis=-1)
        own[..., soft + 1 : till + 1] = 0
    found = review_list(replace(model, thickness=thickness))
    assert {one.kind for one in found} == {"in doubt"}
    assert [one.borehole for one in found[:2]] == ["BH10", "BH11"]
    assert found[1].reason.startswith("Till (70%) or Alluvium (30%)")


def test_a_log_is_read_again_as_the_sampler_reads_one_without_codes():
    model = unit_model()
    rows = UnitAssessment(model).rows
    again = reread(model, [row._replace(code="Till") for row in rows], True, silent)
    ours, theirs = np.array(
        [(a.probability, b.probability) for a, b in zip(again, rows) if not b.code]
    ).swapaxes(0, 1)
    assert len(theirs) > 30
    assert ours.sum(axis=1) == pytest.approx(1)
    assert np.abs(ours - theirs).max(axis=1).mean() < 0.03


def test_without_descriptions_the_facies_stand_in():
    holes = unit_boreholes()
    fill, below = holes.logs[0][:2]
    assert described(holes, 0, 0, fill.bottom) == "fill"
    assert described(holes, 0, 0, below.bottom).splitlines()[0] == f"0 to {fill.bottom:g} m: fill"
