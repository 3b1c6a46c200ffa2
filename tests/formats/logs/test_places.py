"""Feet, swapped axes, zone numbers, placeholders and mistyped coordinates do not pass unnoticed."""

import numpy as np
import pytest

from log_files import (
    COLLARS,
    HEADER,
    INTERVALS,
    assert_clean,
    note,
    read,
    text_of,
    through_an_import,
)
from strataseq_qgis import InputError
from strataseq_qgis.formats.logs.findings import Journal
from strataseq_qgis.formats.logs.places.projection import frame_of, lon_lat


def site(
    x=0.0, y=0.0, step=40.0, levels=(51, 52.5, 50, 53, 51.5, 52), depths=(1.3, 4.7), move=None
):
    """A borehole for each level, on a grid. ``move`` changes a borehole's number, x and y."""
    rows = []
    for at, level in enumerate(levels):
        place = x + step * (at % 3), y + step * (at // 3)
        place = move(at, *place) if move else place
        ends = [depth * (1 + at % 2) for depth in depths]
        for top, bottom, soil in zip([0, *ends], ends, ("clay", "sand", "rock")):
            rows.append((f"H{at}", *place, level, top, bottom, soil))
    return text_of(rows)


def turned(at, x, y):
    return y, x


SITES = {
    "EPSG:25833": (391_000, 5_820_000),
    "EPSG:31467": (3_513_000, 5_403_000),
    "EPSG:2193": (1_570_000, 5_180_000),
    "EPSG:2056": (2_600_000, 1_200_000),
    "EPSG:28356": (334_000, 6_252_000),
    "EPSG:28992": (121_000, 487_000),
    "EPSG:3006": (674_000, 6_580_000),
}


@pytest.mark.parametrize("crs", SITES)
def test_swapped_axes_are_put_right_and_sound_ones_left(tmp_path, crs):
    sound = read(tmp_path, site(*SITES[crs]), crs=crs)
    assert sound.notes == ()
    swapped = read(tmp_path, site(*SITES[crs], move=turned), crs=crs)
    np.testing.assert_array_equal(swapped.xy, sound.xy)
    assert swapped.crs == crs
    assert note(swapped, "x and y were swapped")


def test_swapped_degrees_picked_columns_and_no_crs(tmp_path):
    sydney = read(tmp_path, site(151.2, -33.9, 0.001, move=turned), crs=4326)
    assert sydney.crs == "EPSG:32756"
    assert "swapped" in note(read(tmp_path, site(-83, 9.9, 0.001, move=turned), crs=4326), "pole")
    leeds = site(-1.5, 53.8, 0.001, move=turned).replace(",x,y,", ",lon,lat,")
    assert read(tmp_path, leeds, crs=27700).crs == "EPSG:32630"
    text = site(*SITES["EPSG:2056"], move=turned)
    picked = read(tmp_path, text, crs=2056, columns={"x": "x", "y": "y"})
    assert "seem to be swapped" in note(picked, "far from where")
    assert note(read(tmp_path, site(391_000, 5_820_000, move=turned)), "looks like a northing")


def test_a_wrong_crs_is_noted_and_a_neighbouring_zone_is_not(tmp_path):
    assert "check the CRS" in note(read(tmp_path, site(531_000, 181_000), crs=25832), "far from")
    assert read(tmp_path, site(870_000, 5_700_000), crs=25832).notes == ()


@pytest.mark.parametrize(
    ("crs", "move", "x"),
    [
        (25833, lambda at, x, y: (x + 33e6, y), 391_000),
        (32633, lambda at, x, y: (x + 33e6 * (at % 2), y), 391_000),
        (25833, lambda at, x, y: (y, x + 33e6), 391_000),
        (5650, lambda at, x, y: (x, y), 33_391_000),
    ],
)
def test_zone_numbers_are_made_to_suit_the_crs(tmp_path, crs, move, x):
    boreholes = read(tmp_path, site(391_000, 5_820_000, move=move), crs=crs)
    np.testing.assert_array_equal(boreholes.xy, read(tmp_path, site(x, 5_820_000), crs=crs).xy)
    assert note(boreholes, "zone number")


def test_the_number_of_another_zone_is_refused(tmp_path):
    with pytest.raises(InputError, match="zone number 33, which is not that of ETRS89"):
        read(tmp_path, site(33_391_000, 5_820_000), crs=25832)


FEET = {
    "United States": (site(640_000, 3_350_000), 26914),
    "'SWL (ft)' is in feet": (site().replace("facies", "facies,SWL (ft)"), None),
    "5,500 m high": (site(levels=(6120, 6131, 6118)), None),
    "3.3 times": (
        "id,x,y,to,soil,TD\nA,0,0,9,clay,7.6\nA,0,0,14,sand,7.6\nA,0,0,25,clay,7.6",
        None,
    ),
    "large round numbers": (site(depths=(15, 40, 85)), None),
    "fall by 0.3": ("id,x,y,from,to,TopElev,BaseElev,soil\nA,0,0,0,12,50,46.34,clay", None),
}


@pytest.mark.parametrize("sign", FEET)
def test_signs_of_feet_are_noted(tmp_path, sign):
    text, crs = FEET[sign]
    assert sign in note(read(tmp_path, text, crs=crs), "If they are in feet")
    assert "feet" not in " ".join(read(tmp_path, text, crs=crs, depth_unit="m").notes)


def test_metres_are_not_suspected_without_a_sign_or_after_an_import(tmp_path):
    assert read(tmp_path, site(391_000, 5_820_000, depths=(15, 40, 85)), crs=25833).notes == ()
    assert read(tmp_path, site(630_000, 4_835_000), crs=26917).notes == ()  # Toronto
    (tmp_path / "a.csv").write_text(FEET["large round numbers"][0])
    assert "feet" not in " ".join(through_an_import(tmp_path / "a.csv")[1].notes)


@pytest.mark.parametrize("mark", [0, 999, 999.99, -99, 99999, -32768, 1000, -1])
@pytest.mark.parametrize("count", [1, 4])
def test_placeholders_are_no_ground_levels(tmp_path, mark, count):
    boreholes = read(tmp_path, site(levels=(51, 52.5, 50, *[mark] * count)))
    np.testing.assert_array_equal(boreholes.ground, [51, 52.5, 50, *[np.nan] * count])
    assert f"H3 ({mark})" in note(boreholes, "or the like")


@pytest.mark.parametrize("levels", [(51, 52, 50, 515), (51, 52, 50, 5.1), (40, 75, 110, 0)])
def test_an_odd_level_is_kept_and_named(tmp_path, levels):
    boreholes = read(tmp_path, site(levels=levels))
    assert tuple(boreholes.ground) == levels
    assert note(boreholes, "Ground levels far").count("H") == 1
    assert "H3" in note(boreholes, "Ground levels far")


@pytest.mark.parametrize(
    "levels", [(97, 99, 100, 102), (-1, 0, 1.5, 2), (20, 55, 90, 140, 999 / 6)]
)
def test_sound_levels_pass(tmp_path, levels):
    assert read(tmp_path, site(levels=levels)).notes == ()


@pytest.mark.parametrize("shifts", [{2: 900}, {1: -700, 7: 40_000}])
def test_a_borehole_that_stands_apart_is_named(tmp_path, shifts):
    text = site(5e4, 7e4, levels=[50] * 9, move=lambda at, x, y: (x, y + shifts.get(at, 0)))
    notes = " ".join(text for text in read(tmp_path, text).notes if "coordinates" in text)
    assert [at for at in range(9) if f"H{at}" in notes] == list(shifts)


def test_a_few_swapped_boreholes_are_named_but_a_second_site_or_a_route_is_not(tmp_path):
    text = site(5e4, 7e4, move=lambda at, x, y: (y, x) if at > 3 else (x, y))
    assert note(read(tmp_path, text), "well apart").count("as if x and y were swapped") == 2
    assert read(tmp_path, site(move=lambda at, x, y: (x + 3000 * (at > 3), y))).notes == ()
    assert read(tmp_path, site(move=lambda at, x, y: (300.0 * at**2, y))).notes == ()


def test_a_collar_listed_twice(tmp_path):
    (tmp_path / "i.csv").write_text(text_of(INTERVALS, ("hole", *HEADER[4:])), encoding="utf-8")

    def again(metres):
        rows = [*COLLARS, ("7", 531080 - metres, 181010, 11.5)]
        return read(tmp_path, text_of(rows, HEADER[:4]), intervals=tmp_path / "i.csv")

    assert_clean(boreholes := again(6))
    assert "7 (places 6 m apart)" in note(boreholes, "disagree")
    with pytest.raises(InputError, match="borehole 7 is at .* 60 m away"):
        again(60)


@pytest.mark.parametrize(
    ("crs", "xy", "place"),
    [
        ("EPSG:27572", (600_000, 2_428_000), (2.34, 48.85)),  # in grads, from Paris
        ("EPSG:31282", (0, 5_290_000), (13.33, 47.75)),  # from Ferro
        ("+proj=utm +zone=31 +ellps=intl +nadgrids=lost.gsb", (500_000, 5_000_000), (3, 45.15)),
    ],
)
def test_a_site_is_found_on_the_globe_whatever_its_datum(crs, xy, place):
    frame = frame_of(crs, None, Journal())
    assert lon_lat(np.array(xy, dtype=float), frame) == pytest.approx(place, abs=0.02)
