"""Mapping a refit as its model was mapped, from what the rasters themselves say."""

import numpy as np
from osgeo import gdal

from helpers import ORIGIN, synthetic_model
from strataseq_qgis import save, write_surfaces
from strataseq_qgis.formats.results import mapped_with


def rasters(folder):
    found = {}
    for path in folder.rglob("*.tif"):
        dataset = gdal.Open(str(path))
        about = dataset.GetMetadata()
        about.pop("STRATASEQ_SITE_GROUND", None)
        values = np.frombuffer(dataset.ReadRaster(buf_type=gdal.GDT_Float32), np.float32)
        found[path.relative_to(folder)] = (dataset.GetGeoTransform(), about), values
    return found


def test_the_same_maps_come_again_although_the_dem_has_gone(tmp_path):
    model, dem = synthetic_model(6), tmp_path / "hill.tif"
    dataset = gdal.GetDriverByName("GTiff").Create(str(dem), 40, 40, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((ORIGIN[0] - 100, 10, 0, ORIGIN[1] + 300, 0, -10))
    levels = np.random.default_rng(0).uniform(18, 22, 1600).astype(np.float32)
    dataset.WriteRaster(0, 0, 40, 40, levels.tobytes())
    dataset = None
    options = {"realisations": 4, "keep": 2, "seed": 0, "smooth": False, "most_likely": True}
    options |= {"cell_size": 17.3, "extent": (*(ORIGIN + 0.1), *(ORIGIN + 150))}
    first = write_surfaces(model, tmp_path / "a", dem=dem, separate_layers=True, **options)
    dem.unlink()
    second = write_surfaces(model, tmp_path / "b", **mapped_with(first.model, model))
    assert second.notes == first.notes
    earlier, later = rasters(first.folder), rasters(second.folder)
    assert later.keys() == earlier.keys()
    for name, (about, values) in earlier.items():
        assert later[name][0] == about
        np.testing.assert_allclose(later[name][1], values, atol=1e-4)

    save(model, tmp_path / "a" / "copy.strataseq")
    assert mapped_with(tmp_path / "a" / "copy.strataseq", model) is None
    assert mapped_with(first.model, synthetic_model(5)) is None
