"""Running the algorithms as Processing does, on a site so small that a fit takes a moment."""

import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from helpers import ORIGIN, write_logs

QUICK_MAPS = {"CELL_SIZE": 10, "REALISATIONS": 10, "KEEP": 1}
QUICK_FIT = {"CHAINS": 2, "DRAWS": 6}


class Log(QgsProcessingFeedback):
    """Keeps what is said, and cancels once the progress bar passes ``cancel_at`` per cent."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.notes, self.warnings, self.errors, self.steps, self.statuses = [], [], [], [], []
        self.progressChanged.connect(lambda percent: self._moved(percent, cancel_at))

    def _moved(self, percent, cancel_at):
        self.steps.append(percent)
        if cancel_at is not None and percent >= cancel_at:
            self.cancel()

    def setProgressText(self, text):
        self.statuses.append(text)

    def pushInfo(self, text):
        self.notes.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatal=False):
        self.errors.append(text)


def run(algorithm, log=None, *, load=False, **parameters):
    import processing

    runner = processing.runAndLoadResults if load else processing.run
    return runner(f"strataseq:{algorithm}", parameters, feedback=log or Log())


def refusal(algorithm, log=None, **parameters):
    """The message of a run that must fail."""
    with pytest.raises(QgsProcessingException) as failure:
        run(algorithm, log, **parameters)
    assert "Traceback" not in str(failure.value)
    return str(failure.value)


def point_layer(boreholes, folder):
    """A map layer with a point for each interval."""
    url = QUrl.fromLocalFile(str(write_logs(boreholes, folder / "logs.csv"))).toString()
    return QgsVectorLayer(f"{url}?xField=x&yField=y&crs={boreholes.crs}", "Site", "delimitedtext")


def flat_dem(path, level, origin=ORIGIN):
    """A level DEM that covers the synthetic site, if it has that site's origin."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 40, 40, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((origin[0] - 100, 10, 0, origin[1] + 300, 0, -10))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32632)
    dataset.SetSpatialRef(crs)
    dataset.GetRasterBand(1).Fill(level)
    return str(path)


def memory_layer(uri, rows, name="Site", points=None):
    made = QgsVectorLayer(uri, name, "memory")
    for at, row in enumerate(rows):
        feature = QgsFeature(made.fields())
        feature.setAttributes(list(row))
        if points:
            feature.setGeometry(QgsGeometry.fromWkt("POINT ({} {})".format(*points[at])))
        assert made.dataProvider().addFeature(feature)
    return made


def coded_layer(boreholes):
    """A point for each interval, or for each code of a hole that has no log."""
    rows, points = [], []
    for row, (log, codes) in enumerate(zip(boreholes.logs, boreholes.units)):
        for top, bottom, facies in log or [(top, bottom, None) for top, bottom, _ in codes]:
            unit = next((code.unit for code in codes if code.top <= top < code.bottom), None)
            rows.append((boreholes.ids[row], 20.0, top, bottom, facies, unit))
            points.append(boreholes.xy[row])
    fields = "borehole:string ground:double top:double bottom:double facies:string unit:string"
    uri = f"Point?crs={boreholes.crs}" + "".join(f"&field={field}" for field in fields.split())
    return memory_layer(uri, rows, points=points)
