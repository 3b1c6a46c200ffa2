"""Results neither hide the user's boreholes nor are hidden by them."""

import numpy as np
import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

import strataseq_qgis as strataseq
from main_job import run
from section_site import site_model
from strataseq_qgis.core.planning import doubt, places
from strataseq_qgis.project import plan_layers, styles

pytestmark = pytest.mark.usefixtures("provider", "project")


@pytest.mark.parametrize(
    ("algorithm", "given"),
    [
        ("surface", {"TARGET": "fill", "CELL_SIZE": 40}),
        ("export3d", {"FORMATS": [4], "CELL_SIZE": 40}),
        ("nextboreholes", {"TARGET": "fill", "COUNT": 1, "BEFORE": "TEMPORARY_OUTPUT"}),
    ],
)
def test_each_group_goes_under_the_boreholes(project, tmp_path, monkeypatch, algorithm, given):
    for module, name in ((places, "POINTS"), (places, "CANDIDATES"), (doubt, "_CELLS")):
        monkeypatch.setattr(module, name, 200)
    for geometry in ("Polygon", "Point"):
        project.addMapLayer(QgsVectorLayer(geometry, geometry, "memory"))
    strataseq.save(site_model(("fill", "clay")), tmp_path / "site.strataseq")
    model = str(tmp_path / "site.strataseq")
    run(algorithm, load=True, MODEL=model, OUTPUT="TEMPORARY_OUTPUT", **given)
    names = [node.name().partition(":")[0] for node in project.layerTreeRoot().children()]
    assert names == ["Point", "StrataSeq", "Polygon"]


def one_point(**fields):
    listing = "&".join(f"field={name}:string" for name in fields)
    map_layer = QgsVectorLayer(f"Point?crs=EPSG:32632&{listing}", "", "memory")
    feature = QgsFeature(map_layer.fields())
    feature.setAttributes(list(fields.values()))
    feature.setGeometry(QgsGeometry.fromWkt("POINT (0 0)"))
    map_layer.dataProvider().addFeature(feature)
    return map_layer


def drawn(*map_layers):
    """The shades within 0.8 mm of the point, and the labels."""
    settings = QgsMapSettings()
    settings.setLayers(list(map_layers))
    settings.setDestinationCrs(map_layers[0].crs())
    settings.setOutputSize(QSize(400, 400))
    settings.setOutputDpi(254)
    settings.setExtent(QgsRectangle(-50, -50, 50, 50))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    picture, near = job.renderedImage(), range(192, 208)
    shades = np.array([[picture.pixelColor(x, y).lightness() for x in near] for y in near])
    labels = job.takeLabelingResults().labelsWithinRect(settings.extent())
    return shades, {label.labelText.strip() for label in labels}


def test_imported_boreholes_leave_a_plans_marks_and_values_in_sight():
    boreholes = one_point(borehole="BH1", top="0")
    plan = one_point(borehole="BH1", status="absent", depth_label="absent")
    styles.style_boreholes(boreholes)
    plan_layers._style_boreholes(plan, "depth")
    plan_layers._label_boreholes(plan, "depth", named=False)
    (alone, _), (together, labels) = drawn(plan), drawn(boreholes, plan)
    assert alone.min() < 50
    np.testing.assert_array_equal(together, alone)
    assert labels == {"BH1", "absent"}
