"""Every file of every algorithm fails part-way: the error names it, and earlier results stay."""

from functools import partial
from pathlib import Path

import pytest
from qgis.core import QgsProcessingParameterFeatureSink

import strataseq_qgis as strataseq
from full_disk import TOO_LARGE, size_limit, size_limit_on, state_of
from helpers import synthetic_boreholes, write_logs
from main_job import QUICK_FIT, point_layer, refusal, run
from section_site import line_layer, site_model
from strataseq_qgis.core.checking import cross_validation
from strataseq_qgis.core.planning import advice, doubt
from strataseq_qgis.core.sections.options import FORMATS
from strataseq_qgis.figures.drilling import page as drilling_page
from strataseq_qgis.figures.report import page
from strataseq_qgis.processing import kept_fit
from unit_site import unit_model

pytestmark = pytest.mark.usefixtures("provider", "project")

MAPS = {"CELL_SIZE": 25, "REALISATIONS": 2, "KEEP": 1}
SINK = "a sink, in each of the forms"
FORMS = ("gpkg", "xlsx", "csv", "shp", "table")
#: For each algorithm, the name of every destination within the results folder.
DESTINATIONS = {
    "checklogs": {"OUTPUT": SINK, "FINDINGS": SINK, "DRAFT": SINK, "DRAFT_COLUMN": SINK},
    "crosssection": {"OUTPUT": ""},
    "crossvalidate": {"OUTPUT": SINK, "REPORT": "check.html"},
    "export3d": {"OUTPUT": ""},
    "faciesprobability": {"OUTPUT": ""},
    "fit": {"MODEL": "site.strataseq"},
    "importlogs": {"OUTPUT": SINK, "FINDINGS": SINK, "DRAFT": SINK},
    "modelboreholes": {"OUTPUT": ""},
    "modflow": {"OUTPUT": ""},
    "nextboreholes": {
        "OUTPUT": SINK,
        "SCORED": SINK,
        "BEFORE": "before.tif",
        "AFTER": "after.tif",
        "REPORT": "drilling.html",
    },
    "simulate": {"OUTPUT": ""},
    "surface": {"OUTPUT": ""},
    "syntheticsite": {"OUTPUT": SINK, "TRUTH": "truth.tif"},
    "virtualboreholes": {"OUTPUT": SINK, "LAYERS": SINK, "UNITS": SINK, "DRAWING": "logs.pdf"},
    "volumes": {"OUTPUT": SINK},
}
CASES = [
    (algorithm, form)
    for algorithm, names in DESTINATIONS.items()
    for form in (FORMS if SINK in names.values() else ["files"])
]


def inputs(algorithm, folder):
    boreholes, model = synthetic_boreholes(6), folder / "site.strataseq"
    needs_units = algorithm == "virtualboreholes"
    strataseq.save(unit_model() if needs_units else site_model(("fill", "clay")), model)
    site, fitted = {"INPUT": point_layer(boreholes, folder)}, {"MODEL": str(model)}
    line = line_layer([("A", "LINESTRING (10 20, 60 60)")])
    point = line_layer([("P", "POINT (50 50)")], kind="MultiPoint")
    pad = line_layer([("Pad", "POLYGON ((10 20, 60 60, 10 60, 10 20))")], kind="MultiPolygon")
    at_point = dict.fromkeys(("POINTS", "CANDIDATES", "PLAN"), point)
    return {
        "checklogs": site,
        "crosssection": fitted | {"LINES": line, "FORMATS": list(range(len(FORMATS)))},
        "crossvalidate": site | QUICK_FIT | {"FOLDS": 2},
        "export3d": fitted | {"CELL_SIZE": 150, "VOXEL_HEIGHT": 4},
        "faciesprobability": fitted | {"CELL_SIZE": 50, "LEVELS": "1"},
        "fit": site | QUICK_FIT,
        "importlogs": {"INPUT": str(write_logs(boreholes, folder / "a.csv")), "CRS": "EPSG:32632"},
        "modflow": fitted | {"CELL_SIZE": 100, "CONDUCTIVITY": ["fill", 1e-5, "clay", 1e-9]},
        "modelboreholes": site | QUICK_FIT | MAPS,
        "nextboreholes": fitted | {"TARGET": "fill", "COUNT": 1} | at_point,
        "simulate": fitted | MAPS | {"SEPARATE_LAYERS": True},
        "surface": fitted | {"TARGET": "fill", "CELL_SIZE": 50},
        "syntheticsite": {"BOREHOLES": 3, "CELL_SIZE": 50},
        "virtualboreholes": fitted | {"POINTS": point},
        "volumes": fitted | {"POLYGONS": pad, "REALISATIONS": 2},
    }[algorithm]


def destinations(algorithm, form, folder):
    """What is not a sink is the same in every form, so it is asked for in the first alone."""
    given = {}
    for name, file in DESTINATIONS[algorithm].items():
        if file != SINK:
            given[name] = str(folder / file) if form in ("files", FORMS[0]) else None
        elif form == "table":
            given[name] = f"ogr:dbname='{folder / name}.gpkg' table=\"rows\" (geom)"
        else:
            given[name] = str(folder / f"{name}.{form}")
    return given


def one_of_each_kind(folder):
    """Every file, but of the rasters that one writer makes alike only the first and the last."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    rasters = [path for path in files if path.suffix == ".tif"]
    return [path for path in files if path not in rasters[1:-1]]


@pytest.fixture(scope="module")
def worked_out():
    return {}


@pytest.fixture(autouse=True)
def _less_work(monkeypatch, worked_out):
    """What goes into the files is not at issue: work it out once, and leave out the plots."""

    def once(function, *arguments, **keywords):
        if function not in worked_out:
            worked_out[function] = function(*arguments, **keywords)
        return worked_out[function]

    slow = (cross_validation, "cross_validate"), (advice, "advise"), (doubt, "doubt_maps")
    for module, name in slow:
        monkeypatch.setattr(module, name, partial(once, getattr(module, name)))
    monkeypatch.setattr(drilling_page, "picture", lambda *_: "")
    monkeypatch.setattr(page, "_CHAPTERS", {})
    monkeypatch.setattr(kept_fit, "_held", {})  # so that other tests make their own fits


def test_every_algorithm_and_destination_has_a_case(provider):
    declared = {
        algorithm.name(): {
            definition.name(): isinstance(definition, QgsProcessingParameterFeatureSink)
            for definition in algorithm.destinationParameterDefinitions()
        }
        for algorithm in provider.algorithms()
    }
    assert declared == {
        algorithm: {name: file == SINK for name, file in names.items()}
        for algorithm, names in DESTINATIONS.items()
    }


@pytest.mark.parametrize(("algorithm", "form"), CASES)
def test_a_write_that_fails_is_named_and_changes_nothing(algorithm, form, tmp_path):
    folder = tmp_path / "results"
    given = inputs(algorithm, tmp_path) | destinations(algorithm, form, folder)
    run(algorithm, **given)
    earlier, files = state_of(folder), one_of_each_kind(folder)
    assert len(files) >= sum(bool(given[name]) for name in DESTINATIONS[algorithm])
    sizes = {path: path.stat().st_size for path in files}
    trials = [(partial(size_limit_on, path, size // 2), [path]) for path, size in sizes.items()]
    trials.append((partial(size_limit, min(sizes.values()) // 2), list(folder.rglob("*"))))
    for limit, culprits in trials:
        with limit():
            message = refusal(algorithm, **given)
        culprits += [Path(f"{path.parent}.tif") for path in culprits]  # before it is separated
        assert any(f"Cannot write {path}: {TOO_LARGE}." in message for path in culprits), message
        now = state_of(folder)
        assert {name: now[name] for name in now if ".kept-" not in name} == earlier
