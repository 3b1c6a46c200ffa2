from dataclasses import replace

import pytest

from helpers import synthetic_model
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.units.conductivity import conductivities_of

PLAIN = synthetic_model(4, ("clay", "peat", "peat", "clay", "fine_sand"))
MODEL = replace(
    PLAIN,
    column=(Unit("Peat"), Unit("glacial_till")),
    layer_units=("Peat", "Peat", "glacial_till", "glacial_till", "glacial_till"),
)
BY_FACIES = {"clay": 1e-9, "PEAT": 1e-6, "Fine sand": 1e-4}


@pytest.mark.parametrize(
    ("given", "exponents"),
    [
        (BY_FACIES, [9, 6, 6, 9, 4]),
        ({"Peat": 1e-6, "Glacial till": 1e-7}, [6, 6, 7, 7, 7]),
        (BY_FACIES | {"glacial till": 1e-7}, [9, 6, 7, 7, 7]),
        (BY_FACIES | {"glacial till": 1e-7, "fine sand in glacial till": 1e-3}, [9, 6, 7, 7, 3]),
        (BY_FACIES | {"unit peat": 1e-5, "04 clay": 1e-8}, [5, 5, 6, 8, 4]),
    ],
)
def test_the_narrowest_name_counts(given, exponents):
    expected = [[float(f"1e-{exponent}")] * 2 for exponent in exponents]
    assert conductivities_of(MODEL, given).values.tolist() == expected


def test_a_pair_is_along_and_across_the_beds():
    found = conductivities_of(PLAIN, BY_FACIES | {"clay": (1e-8, 1e-9)})
    assert found.values[0].tolist() == [1e-8, 1e-9]
    assert found.notes == []


def test_what_was_not_used_or_is_unlikely_is_noted():
    given = BY_FACIES | {"chalk": 1e-5, "glacial till": 20}
    unknown, overruled, high = conductivities_of(MODEL, given).notes
    assert "'chalk'" in unknown
    assert "Fine sand" in overruled
    assert "glacial till is above any gravel's" in high


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (PLAIN, {"clay": 1e-9}, "no conductivity for peat; fine_sand. Give"),
        (MODEL, {"peat": 1e-6, "clay": 1e-9, "snad": 1}, r"fine_sand \(in glacial_till\).*'snad'"),
        (PLAIN, BY_FACIES | {"Clay": 1e-3}, "'clay' and 'Clay' are one name"),
        (PLAIN, 1e-5, "by facies or unit"),
        *(
            (PLAIN, BY_FACIES | {"clay": value}, "conductivity of 'clay' is")
            for value in (0, -1, float("nan"), float("inf"), None, "tight", (1, 2, 3), (1, 0))
        ),
    ],
)
def test_bad_conductivities_are_named(model, given, message):
    with pytest.raises(InputError, match=message):
        conductivities_of(model, given)
