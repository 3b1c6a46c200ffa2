import numpy as np
import pytest

from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill
from strataseq_qgis.core.synthetic.layers import FLOOD_PLAIN, FLOOD_PLAIN_EXTENT, SyntheticLayer


@pytest.mark.parametrize("cover", [0.3, 0.8, 1])
def test_cover_and_mean_thickness_are_as_asked(cover):
    layers = [SyntheticLayer("peat", cover, 2.0, 1.0, 0)]
    xy = np.random.default_rng(0).uniform(0, 1000, (500, 2))
    sites = (SyntheticSite(layers, (0, 0, 1000, 1000), seed) for seed in range(20))
    thickness = np.concatenate([site.thickness(xy) for site in sites])
    # 10,000 nearly independent values: four standard errors are 0.02 and 0.12 at most.
    assert (thickness > 0).mean() == pytest.approx(cover, abs=0.02)
    assert thickness[thickness > 0].mean() == pytest.approx(2.0, abs=0.12)


def test_logs_are_unbroken_and_end_at_the_depths_asked_for():
    boreholes = drill(SyntheticSite(FLOOD_PLAIN, FLOOD_PLAIN_EXTENT, 3), Drilling(5, 4, 20))
    assert sorted(boreholes.depth) == [4, 8, 12, 16, 20]
    for log in boreholes.logs:
        assert [interval.top for interval in log] == [0, *(one.bottom for one in log[:-1])]


def test_touching_layers_of_one_facies_are_one_interval():
    layers = [SyntheticLayer("clay", 1, 2.0, 50, 0)] * 2
    site = SyntheticSite(layers, FLOOD_PLAIN_EXTENT, 1)
    boreholes = drill(site, Drilling(4, 50, 50))
    assert [len(log) for log in boreholes.logs] == [1] * 4
    assert boreholes.depth == pytest.approx(site.thickness(boreholes.xy).sum(axis=1), abs=0.005)
