"""Units along a line and at a point, against the true ground and against plain counting."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import ORIGIN
from section_site import with_boreholes
from strataseq_qgis.core.data.boreholes import Coded
from strataseq_qgis.core.sections.levels import chainage_label, level_rows, stations
from strataseq_qgis.core.sections.logs import units_in_log
from strataseq_qgis.core.sections.shapes import contact_lines
from strataseq_qgis.core.sections.units import UnitStack
from unit_site import UNITS, true_beds, unit_model, unit_section


def test_the_contacts_pass_through_the_codes_and_near_the_true_ground():
    section, boreholes = unit_section(), unit_model().boreholes
    for row in (0, 1, 2):
        sample = np.hypot(*(section.xy - boreholes.xy[row]).T).argmin()
        for _, bottom, unit in boreholes.units[row][:-1]:
            assert section.units.bases[sample, UNITS.index(unit)] == pytest.approx(bottom, abs=1e-4)
            assert section.units.well_known[sample, UNITS.index(unit)]
    rockhead = [sum(bed[2] for bed in true_beds(*xy)[:-1]) for xy in section.xy - ORIGIN]
    assert np.abs(section.units.bases[:, 2] - rockhead).mean() < 0.6
    assert not section.units.well_known[:, 3].any()  # the floor, however narrow its band


def test_the_chances_of_the_units_are_those_of_the_model():
    section = unit_section()
    sample = (1 - section.unit_probability.max(axis=-1)).mean(axis=1).argmax()
    expected = section.model.unit_probability(section.xy[[sample]], section.depths, seed=2)[0]
    assert expected.max(axis=1).min() < 0.6
    assert np.abs(section.unit_probability[sample, :, :-1] - expected).max() < 0.08


def test_a_contact_is_well_known_to_within_two_metres_or_a_fifth_of_its_depth():
    model = replace(unit_model(), max_depth=100.0)
    depths, widths = np.array([[5, 5, 50, 50, 97], [1.9, 2.1, 9.5, 10.5, 9]])
    rockhead = np.minimum(depths + np.linspace(-0.5, 0.5, 101)[:, None] * widths / 0.8, 100)
    bases = np.stack(np.broadcast_arrays(1.0, 2.0, rockhead, 100.0), axis=-1)
    known = UnitStack(model, bases[..., model.unit_of]).well_known[:, 2]
    assert known.tolist() == [True, False, True, False, False]  # the last may lie below the model


def test_a_contact_changes_its_style_and_stops_at_a_pinch_out_and_at_the_floor():
    bases = np.array([[1, 1, 1, 0, 0, 0], [5, 6, 7, 9, 9, 9]], dtype=float).T
    known = np.array([[1, 1, 0, 0, 0, 0], [0] * 6], dtype=bool).T
    lines = contact_lines(np.arange(6.0), bases, bases < 9, known)
    assert [(line.unit, line.outline[:, 0].tolist(), line.well_known) for line in lines] == [
        (0, [0, 1], True),
        (0, [1, 2, 3], False),
        (1, [0, 1, 2, 3], False),
    ]


def test_a_log_has_its_codes_and_the_model_s_reading_where_it_has_none():
    model = unit_model()
    codes = model.boreholes.units[0]
    assert units_in_log(model, 0, 13) == [(*code, True) for code in codes]
    units = ((Coded(1.5, 2, codes[1].unit),), *model.boreholes.units[1:])
    stretches = units_in_log(with_boreholes(model, units=units), 0, 13)
    assert [one[:2] for one in stretches if one.coded] == [(1.5, 2)]
    assert [one.top for one in stretches[1:]] == pytest.approx(
        [one.bottom for one in stretches[:-1]]
    )
    assert list(dict.fromkeys(one.unit for one in stretches)) == [code.unit for code in codes]


def test_a_virtual_borehole_has_facies_within_units_and_no_base_at_the_floor():
    section = unit_section()
    borehole = section.borehole_at(section.line.length / 5)
    drawn = section.units.bases[section.nearest(section.line.length / 5)]
    assert [one.bottom for one in borehole.unit_log] == pytest.approx(np.unique(drawn), abs=0.006)
    held = set(zip(section.model.layer_units, section.model.parent))
    for interval in borehole.log:
        unit = borehole.unit_at(interval.top)
        assert interval.bottom <= unit.bottom
        assert (unit.name, interval.name) in held
    till, bedrock = borehole.units[-2:]
    assert till.base == pytest.approx(bedrock.top, abs=0.01)
    assert np.isnan([bedrock.base, bedrock.thickness]).all()


def test_the_table_tells_an_absent_unit_from_one_that_is_not_reached():
    section = unit_section()
    floor, ends = section.model.max_depth, np.array(section.span)
    bases = np.linspace([1, 1, 6, floor], [1, floor, floor, floor], len(section.distance))
    rows = level_rows(section, ends, bases)
    assert [row.unit for row in rows] == ["", *UNITS[:3]]
    np.testing.assert_array_equal([row.depth for row in rows[2:]], [[np.nan, np.inf], [6, np.inf]])


def test_chainages_are_round_whatever_the_start():
    assert (stations(0, 260, 100, 1240.5) + 1240.5).tolist() == [1300, 1400, 1500]
    labels = [chainage_label(*one) for one in ((1250,), (999.96, 1), (-50,), (7.25, 2), (-0.2,))]
    assert labels == ["1+250", "1+000.0", "−0+050", "0+007.25", "0+000"]
