"""The main job without QGIS, which is how it is run on the oldest libraries."""

import numpy as np
from matplotlib.image import imread
from osgeo import gdal

import strataseq_qgis as strataseq
from strataseq_qgis.core.sections.line import line_through_site
from strataseq_qgis.core.sections.options import FORMATS, Page, SectionOptions
from strataseq_qgis.core.sections.section import cut_section
from strataseq_qgis.figures.section.export import export_section
from strataseq_qgis.figures.section.scene import Scene
from strataseq_qgis.formats.section_source import forecast_of
from strataseq_qgis.paths import resource


def test_the_demo_site_gives_rasters_a_report_and_a_section(tmp_path):
    boreholes = strataseq.read_boreholes(resource("demo_site.gpkg"))
    path = tmp_path / "model.strataseq"
    strataseq.save(strataseq.fit(boreholes, chains=2, draws=6, seed=1), path)
    model = strataseq.load(path)

    strataseq.write_surfaces(model, tmp_path, cell_size=25, realisations=10, seed=1)
    raster = gdal.Open(str(tmp_path / "thickness_mean.tif"))
    thickness = np.frombuffer(raster.ReadRaster(buf_type=gdal.GDT_Float64))
    assert raster.RasterCount == len(model.parent)
    assert 0 < np.nanmax(thickness) <= model.max_depth + 1e-3

    strataseq.write_report(model, tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"{len(boreholes)} boreholes" in report
    assert 'alt="A section through the site"' in report

    section = cut_section(forecast_of(model, path)[0], line_through_site(boreholes))
    scene = Scene(section, SectionOptions())
    for ending in FORMATS:
        export_section(scene, tmp_path / f"section.{ending}", Page())
        assert (tmp_path / f"section.{ending}").stat().st_size > 10_000
    assert (imread(tmp_path / "section.png")[..., :3].min(axis=-1) < 0.9).mean() > 0.1
