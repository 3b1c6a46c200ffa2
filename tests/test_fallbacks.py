"""Each fallback gives the values of the newer function that it stands in for."""

from contextlib import suppress

import numpy as np
import pytest
from osgeo import gdal
from scipy import special

from strataseq_qgis import fallbacks

LOG_PROBABILITIES = -np.r_[np.logspace(-300, 300, 1201), np.linspace(0.01, 800, 4000)]


@pytest.mark.skipif(not hasattr(special, "ndtri_exp"), reason="this scipy has no ndtri_exp")
def test_ndtri_exp_is_scipys():
    y = np.r_[LOG_PROBABILITIES, 0, -np.inf, np.nan, 1, np.log(0.5)]
    expected = special.ndtri_exp(y)
    np.testing.assert_allclose(fallbacks._ndtri_exp(y), expected, rtol=2e-12, atol=1e-15)
    assert fallbacks.ndtri_exp is special.ndtri_exp


def test_ndtri_exp_inverts_log_ndtr_far_into_the_tail():
    z = -np.logspace(-2, 150, 2000).reshape(2, -1)
    np.testing.assert_allclose(fallbacks._ndtri_exp(special.log_ndtr(z)), z, rtol=1e-13)
    assert fallbacks._ndtri_exp(special.log_ndtr(-50.0)) == pytest.approx(-50, rel=1e-14)
    assert fallbacks._ndtri_exp(np.array([0, -np.inf])).tolist() == [np.inf, -np.inf]
    assert fallbacks._ndtri_exp(np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("old", [False, True])
def test_gdal_options_hold_for_a_while_and_are_put_back(monkeypatch, old):
    if old:
        monkeypatch.delattr(gdal, "SetThreadLocalConfigOption", raising=False)
    seen = []

    def look():
        seen.append([gdal.GetConfigOption(name) for name in ("STRATASEQ_A", "STRATASEQ_B")])

    with fallbacks.gdal_options({"STRATASEQ_A": "outer"}):
        with suppress(KeyError), fallbacks.gdal_options({"STRATASEQ_A": "a", "STRATASEQ_B": "b"}):
            look()
            raise KeyError
        look()
    look()
    assert seen == [["a", "b"], ["outer", None], [None, None]]
