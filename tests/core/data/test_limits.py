import numpy as np
import pytest

from strataseq_qgis import Boreholes, InputError, Interval
from strataseq_qgis.core.data import limits


def site(count, facies):
    logs = tuple((Interval(0, 1, f"Soft CLAY {n % facies}"),) for n in range(count))
    return Boreholes(tuple(map(str, range(count))), np.zeros((count, 2)), np.zeros(count), logs)


def test_boreholes_and_facies_are_refused_only_past_the_limit():
    limits.check_boreholes(site(20_000, 30))
    with pytest.raises(InputError, match="20,001 boreholes"):
        limits.check_boreholes(site(20_001, 30))
    with pytest.raises(InputError, match="31 different facies .*'Soft CLAY 30'.* free text"):
        limits.check_boreholes(site(31, 31))


def test_layers_are_refused_only_past_the_limit():
    limits.check_parent_length(["clay"] * 200)
    with pytest.raises(InputError, match="201 layers.* thin beds"):
        limits.check_parent_length(["clay"] * 201)


def test_too_many_beds_are_refused_without_a_search():
    def log(*facies):
        return tuple(Interval(at, at + 1, name) for at, name in enumerate(facies))

    limits.check_beds("AB", [log(*"aabb" * 100), log(*"ba" * 99)])
    with pytest.raises(InputError, match="at least 201 layers.* Borehole B has the most beds, 200"):
        limits.check_beds("AB", [log("c"), log(*"ab" * 100)])


@pytest.mark.parametrize("size", [(10**7, 10**7, 1, 1), (5000, 5000, 100, 1000)])
def test_a_grid_past_the_limit_is_refused(size):
    limits.check_grid(2000, 2000, 20, 1000)
    with pytest.raises(InputError, match="never in degrees"):
        limits.check_grid(*np.array(size, dtype=np.int32))
