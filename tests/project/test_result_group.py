"""What a run leaves in the Layers panel, and what the map then shows."""

import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsLayerTree,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

import strataseq_qgis as strataseq
from handmade import handmade_model
from helpers import PARENT, synthetic_model
from main_job import QUICK_MAPS, Log, run
from strataseq_qgis.project import open_files, styles
from strataseq_qgis.project.latest_model import latest_model
from unit_site import unit_model

pytestmark = pytest.mark.usefixtures("provider", "project")


def simulate(folder, parent=PARENT, load=True, **options):
    strataseq.save(synthetic_model(6, parent), folder.with_suffix(".strataseq"))
    given = {"MODEL": str(folder.with_suffix(".strataseq")), "OUTPUT": str(folder)}
    return run("simulate", load=load, **(given | QUICK_MAPS | options))


def names(group):
    return [node.name() for node in group.children()]


def rows_in_sight(group):
    unfolded = [n for n in group.children() if QgsLayerTree.isGroup(n) and n.isExpanded()]
    return len(group.children()) + sum(map(rows_in_sight, unfolded))


def rasters_shown(project):
    shown = project.layerTreeRoot().checkedLayers()
    return [one for one in shown if isinstance(one, QgsRasterLayer) and "Fade" not in one.name()]


def headings_of(group):
    """The five kinds of map of the numbered layers."""
    return group.findGroup("Maps").children()


def test_one_group_under_the_boreholes_shows_a_pinch_out(project, tmp_path):
    for geometry in ("Polygon", "Point"):
        project.addMapLayer(QgsVectorLayer(geometry, geometry, "memory"))
    outputs = simulate(tmp_path / "site")
    root = project.layerTreeRoot()
    assert names(root) == ["Point", "StrataSeq: site", "Polygon"]
    assert latest_model(project) == Path(outputs["MODEL"])
    thickness, readings = headings_of(root)[0], root.children()[1].children()[-1]
    assert names(thickness) == [f"0{k} {name}: thickness" for k, name in enumerate(PARENT, 1)]
    assert [node.layer().renderer().usesBands()[0] for node in thickness.children()] == [1, 2, 3, 4]
    assert readings.layer().featureCount() > 6

    (shown,) = rasters_shown(project)
    values = gdal.Open(shown.source()).ReadAsArray()[shown.renderer().usesBands()[0] - 1]
    picture = shown.renderer().block(1, shown.extent(), shown.width(), shown.height()).image()
    painted = [
        [picture.pixelColor(x, y).alpha() > 0 for x in range(shown.width())]
        for y in range(shown.height())
    ]
    assert 0 < (values > 0).mean() < 1
    assert np.array_equal(painted, values > 0)

    thickness.children()[0].setItemVisibilityChecked(True)
    assert [one.name() for one in rasters_shown(project)] == ["01 fill: thickness"]
    headings_of(root)[2].setItemVisibilityChecked(True)
    assert [one.name()[-10:] for one in rasters_shown(project)] == ["base depth"]
    project.clear()
    assert not list((tmp_path / "site").glob("*.aux.xml"))


def test_running_again_renews_the_group_and_keeps_what_the_user_put_in_it(project, tmp_path):
    simulate(tmp_path / "site")
    (group,) = project.layerTreeRoot().children()
    headings, count = names(group), project.count()
    group.setName("Mine")
    group.addLayer(project.addMapLayer(QgsVectorLayer("Point", "Wells", "memory"), False))
    simulate(tmp_path / "site", PARENT[:3], SEPARATE_LAYERS=True)
    assert names(project.layerTreeRoot()) == ["Mine"]
    assert sorted(names(group)) == sorted([*headings, "Wells"])
    assert project.count() == count + 1 - 5
    assert all(map_layer.isValid() for map_layer in project.mapLayers().values())
    files = [Path(node.layer().source()).name for node in headings_of(group)[0].children()]
    assert files == ["01_fill.tif", "02_clay.tif", "03_peat.tif"]


def test_a_moved_project_still_knows_its_results(project, tmp_path):
    (tmp_path / "old").mkdir()
    simulate(tmp_path / "old" / "site")
    project.write(str(tmp_path / "old" / "map.qgz"))
    project.clear()
    shutil.move(tmp_path / "old", tmp_path / "new")
    project.read(str(tmp_path / "new" / "map.qgz"))
    assert latest_model(project) == tmp_path / "new" / "site" / "model.strataseq"
    count = project.count()
    simulate(tmp_path / "new" / "site")
    assert (len(project.layerTreeRoot().children()), project.count()) == (1, count)
    simulate(tmp_path / "site")
    assert names(project.layerTreeRoot()) == ["StrataSeq: site (2)", "StrataSeq: site"]
    assert len(rasters_shown(project)) == 1


def test_forty_layers_take_a_few_rows(project, tmp_path):
    simulate(tmp_path / "site", ("fill", *("clay", "peat", "sand") * 13), CELL_SIZE=25)
    assert len(headings_of(project.layerTreeRoot())[0].children()) == 40
    assert rows_in_sight(project.layerTreeRoot()) <= 12
    assert len(rasters_shown(project)) == 1


def test_among_many_layers_the_lenses_are_set_apart(project, tmp_path):
    lens = np.arange(18) % 3 == 1
    strataseq.save(handmade_model(6, 18, tau=np.where(lens, 3, -1)), tmp_path / "m.strataseq")
    given = {"MODEL": str(tmp_path / "m.strataseq"), "OUTPUT": str(tmp_path / "maps")}
    for _ in range(2):
        run("simulate", load=True, **given | QUICK_MAPS | {"CELL_SIZE": 100})
    (group,) = project.layerTreeRoot().children()
    thickness = headings_of(group)[0]
    *main, lenses = thickness.children()
    assert (len(group.children()), len(main), thickness.isExpanded()) == (3, 12, True)
    assert [name[:2] for name in names(lenses)] == ["02", "05", "08", "11", "14", "17"]
    assert rasters_shown(project)[0] in [node.layer() for node in main]
    lenses.setItemVisibilityChecked(True)
    assert [one.name() for one in rasters_shown(project)] == ["02 sand: thickness"]


def test_a_model_with_units_opens_on_a_labelled_plan_and_a_second_run_renews_it(project, tmp_path):
    strataseq.save(unit_model(), tmp_path / "m.strataseq")
    given = {"MODEL": str(tmp_path / "m.strataseq"), "OUTPUT": str(tmp_path / "maps")}
    outputs = run("simulate", load=True, **given | QUICK_MAPS | {"CELL_SIZE": 4})
    (group,) = project.layerTreeRoot().children()
    upper = ("Made ground", "Alluvium", "Till")
    plans = [f"{unit}: {what}" for unit in upper for what in ("level of base", "thickness")]
    others = ["Uncertainty of the bases", "Ground level", "Readings of the logs"]
    assert names(group) == plans + others
    count = project.count()
    assert count <= 26

    shown = [one for one in project.layerTreeRoot().checkedLayers() if one.isSpatial()]
    assert [one.name() for one in rasters_shown(project)] == ["Till: level of base"]
    assert shown[1].source().startswith(str(Path(outputs["OUTPUT"], "contours.gpkg")))
    settings = QgsMapSettings()
    settings.setLayers(shown)
    settings.setOutputSize(QSize(700, 700))
    settings.setExtent(shown[-1].extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    labels = results.labelsWithinRect(settings.visibleExtent())
    assert {label.layerID for label in labels} >= {shown[0].id(), shown[1].id()}
    assert any("<" in label.labelText for label in labels)
    boxes = [label.labelGeometry for label in labels]
    assert not [1 for a, b in combinations(boxes, 2) if a.intersection(b).area() > 1e-3]

    run("simulate", load=True, LOAD_LAYERS=True, SEPARATE_LAYERS=True, **given | QUICK_MAPS)
    assert names(group) == [*plans, others[0], "Numbered layers", *others[1:]]
    assert len(rasters_shown(project)) == 1
    run("simulate", load=True, **given | QUICK_MAPS | {"CELL_SIZE": 4})
    assert (names(group), project.count()) == (plans + others, count)
    assert all(map_layer.isValid() for map_layer in project.mapLayers().values())


@pytest.mark.parametrize("options", [{"load": False}, {"LOAD": False}])
def test_nothing_is_loaded_unasked(project, tmp_path, options):
    simulate(tmp_path / "site", **options)
    assert (project.count(), latest_model(project)) == (0, None)


def test_a_background_run_has_open_rasters_closed_and_then_renewed(project, tmp_path, qtbot):
    outputs = simulate(tmp_path / "site", load=False)
    mine = project.addMapLayer(QgsRasterLayer(outputs["THICKNESS"], "Mine"))
    mine.setRenderer(styles.ramp_renderer(mine, 2, styles.DEPTH))
    width, valid = mine.width(), []
    mine.dataSourceChanged.connect(lambda: valid.append(mine.isValid()))
    context, log = QgsProcessingContext(), Log()
    given = {"MODEL": outputs["MODEL"], "OUTPUT": outputs["OUTPUT"], **QUICK_MAPS, "CELL_SIZE": 5}
    algorithm = QgsApplication.processingRegistry().algorithmById("strataseq:simulate")
    task = QgsProcessingAlgRunnerTask(algorithm, given, context, log)
    with qtbot.waitSignal(task.executed, timeout=120_000) as finished:
        QgsApplication.taskManager().addTask(task)
    assert finished.args[0], log.errors
    assert valid == [False, True]
    assert mine.width() == pytest.approx(2 * width, abs=2)
    assert (mine.renderer().type(), mine.renderer().usesBands()[0]) == ("singlebandpseudocolor", 2)


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux's list of open files")
def test_no_result_is_open_when_it_is_replaced(project, tmp_path):
    simulate(tmp_path / "site")
    files = list((tmp_path / "site").iterdir())

    def held():
        return {link.resolve() for link in Path("/proc/self/fd").iterdir()} & set(files)

    assert held()
    with open_files.let_go(files):
        assert not held()


@pytest.mark.parametrize(
    ("low", "high", "limits"),
    [
        (0, 3.7, [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]),
        (-12.1, 19, [-15, -10, -5, 0, 5, 10, 15, 20]),
        (21, 21, [21, 21.01]),
        (1e308, -1e308, [0, 0.01]),
    ],
)
def test_classes_have_round_limits(low, high, limits):
    assert styles.class_limits(low, high) == limits
