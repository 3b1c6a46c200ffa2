"""Sections drawn, and read back from their pixels and files."""

import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from osgeo import ogr

from strataseq_qgis.core.sections.options import SectionOptions
from strataseq_qgis.figures.canvas import Figure
from strataseq_qgis.figures.section.scene import Scene
from strataseq_qgis.figures.section.screen import ScreenSection


def drawn(section, size=(11, 5), **options):
    figure = Figure(size, dpi=100)
    scene = Scene(section, SectionOptions(**{"patterns": False, **options})).prepared()
    screen = ScreenSection(figure, scene)
    figure.canvas.draw()
    return screen


def colour_at(screen, distance, depth):
    x, y = screen.axes.transData.transform(screen.scene.placed(np.array([[distance, depth]])))[0]
    return np.asarray(screen.figure.canvas.buffer_rgba())[-1 - int(y), int(x), :3] / 255


def near(colour):
    return pytest.approx(to_rgb(colour), abs=0.02)


def poppler(tool, *arguments):
    if not shutil.which(tool):
        pytest.skip("poppler-utils is not installed")
    return subprocess.check_output([tool, *map(str, arguments)], text=True)


def table(path, name):
    dataset = ogr.Open(str(path))
    return [(one.items(), one.geometry().Clone()) for one in dataset.GetLayerByName(name)]
