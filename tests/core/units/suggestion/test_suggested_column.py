"""A column suggested by the logs alone."""

from dataclasses import replace

import numpy as np
import pytest

from layered_site import layered_boreholes, shuffled, site_of
from strataseq_qgis import InputError
from strataseq_qgis.core.data.boreholes import Interval
from strataseq_qgis.core.units.suggestion.column import suggest_column
from unit_site import unit_boreholes

SOFT, STIFF = "Soft grey organic CLAY", "Stiff brown gravelly CLAY"


def names_at(beds, count=20):
    """The suggested names, if ``beds(east)`` gives the rows at a place from 0 to 1."""
    site = site_of([beds(east) for east in np.linspace(0, 1, count)])
    return [unit.name for unit in suggest_column(site, max_depth=50).column]


def test_the_true_number_of_units_is_mostly_found():
    cases = [(units, seed) for units in (2, 3, 4, 5) for seed in (200, 201)]
    found = [
        len(suggest_column(layered_boreholes(k, 25, s), max_depth=60).column) for k, s in cases
    ]
    assert sum(count == units for count, (units, _) in zip(found, cases)) >= 6


@pytest.mark.parametrize("seed", range(4))
def test_shuffled_beds_are_one_unit_and_the_note_says_why(seed):
    found = suggest_column(shuffled(layered_boreholes(4, 30, seed), seed))
    assert len(found.column) == 1
    assert "no layering" in found.notes[0]


def test_ground_that_changes_only_from_place_to_place_is_not_layered():
    assert names_at(lambda east: [(9, "clay" if east < 0.5 else "sand")]) == ["Clay and sand"]


def test_one_borehole_is_one_unit():
    found = suggest_column(site_of([[(1, "fill"), (9, "clay")]]))
    assert [unit.name for unit in found.column] == ["Clay"]
    assert "too few" in found.notes[0]


def test_a_few_logs_that_agree_are_enough():
    beds = [(1, "fill"), (3, "clay"), (2, "gravel"), (4, "chalk")]
    assert names_at(lambda _: beds, 4) == ["Fill", "Clay", "Gravel", "Chalk"]


def test_descriptions_part_two_clays_and_name_them():
    def beds(east):
        return [(2 + east, "clay", SOFT), (4, "clay", STIFF), (3, "sand", "Dense yellow SAND")]

    assert names_at(beds) == [
        "Soft grey organic clay",
        "Stiff brown gravelly clay",
        "Dense yellow sand",
    ]
    assert names_at(lambda east: [row[:2] for row in beds(east)]) == ["Clay", "Sand"]


def test_a_name_in_brackets_is_one_unit_whatever_it_holds():
    def beds(east):
        drift = [(3, "clay", f"{SOFT} (TYNE AND WEAR DRIFT)"), (3, "sand", "(TYNE AND WEAR DRIFT)")]
        return [*drift, (4 + east, "clay", STIFF)]

    assert names_at(beds) == ["Tyne and Wear Drift", "Stiff brown gravelly clay"]


def test_a_lens_is_no_unit_but_a_bed_that_is_everywhere_is():
    def beds(reach):
        return lambda east: [
            (1, "fill"),
            (6, "clay"),
            (east < reach, "sand"),
            (6, "clay"),
            (5, "rock"),
        ]

    assert names_at(beds(0.4)) == ["Fill", "Clay", "Rock"]
    assert names_at(beds(2)) == ["Fill", "Upper clay", "Sand", "Lower clay", "Rock"]


def test_topsoil_and_fill_are_one_unit():
    beds = [(0.5, "topsoil"), (3, "made_ground"), (5, "sand_gravel"), (5, "CL")]
    assert names_at(lambda _: beds) == ["Made ground", "Sand-gravel", "CL"]


def test_codes_change_nothing_and_the_column_is_always_the_same():
    site = layered_boreholes(3, 20)
    blind = suggest_column(replace(site, units=()))
    for codes in (site.units, site.units[::-1]):
        found = suggest_column(replace(site, units=codes))
        assert (found.column, found.stretches) == (blind.column, blind.stretches)
        assert "codes are not used" in found.notes[-1]


def test_every_facies_has_a_home_though_the_sample_missed_it():
    logs = [[(2, "clay"), (3, "sand")]] * 1500
    rare = [f"rare {number}" for number in range(12)]
    logs[::125] = [[(2, "clay"), (3, name)] for name in rare]
    column = suggest_column(site_of(logs)).column
    assert [unit.name for unit in column] == ["Clay", "Sand"]
    assert set(rare) <= set(column[1].facies)
    assert set(rare) & set(column[0].facies)


def test_formation_tops_have_no_lithology_to_suggest_from():
    site = unit_boreholes(coded=1)
    tops = replace(site, logs=tuple(tuple(Interval(*code) for code in own) for own in site.units))
    with pytest.raises(InputError, match="no lithology"):
        suggest_column(tops)


def test_progress_can_cancel():
    def cancel(fraction, status):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        suggest_column(unit_boreholes(), progress=cancel)
