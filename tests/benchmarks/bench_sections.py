"""CPU seconds from a line to its first picture, and for a step to the next realisation.

Give model files as arguments to time those in place of the made-up sites.
"""

import sys
import time
from pathlib import Path

import numpy as np

from handmade import varied_model
from strataseq_qgis import load
from strataseq_qgis.core.parallel import one_blas_thread
from strataseq_qgis.core.sections.line import line_through_site
from strataseq_qgis.core.sections.options import SectionOptions
from strataseq_qgis.core.sections.section import cut_section
from strataseq_qgis.core.sections.source import GroundSource
from strataseq_qgis.figures.canvas import Figure
from strataseq_qgis.figures.section.scene import Scene
from strataseq_qgis.figures.section.screen import ScreenSection

REPEATS = 3


def drawn(scene):
    figure = Figure((12, 3.2), dpi=106)
    screen = ScreenSection(figure, scene)
    figure.canvas.draw()
    return screen


def seconds(job):
    """The median, and what the job last gave."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        result = job()
        times.append(time.process_time() - start)
    return np.median(times), result


def measure(name, model):
    line = line_through_site(model.boreholes)
    first, screen = seconds(
        lambda: drawn(Scene(cut_section(GroundSource(model), line), SectionOptions()))
    )
    numbers = iter(range(1, REPEATS + 1))
    scenes = (Scene(screen.scene.section, SectionOptions("realisation", k)) for k in numbers)
    step, _ = seconds(lambda: screen.step_to(next(scenes).prepared()))
    size = f"{len(model.boreholes)} boreholes, {len(model.parent)} layers"
    print(f"{name} ({size}): first picture {first:.2f} s, step {step:.2f} s = 1/{first / step:.1f}")


if __name__ == "__main__":
    with one_blas_thread():
        for path in map(Path, sys.argv[1:]):
            measure(path.stem, load(path))
        for boreholes, layers in () if sys.argv[1:] else ((35, 12), (35, 60), (100, 20)):
            measure("made up", varied_model(boreholes, layers, max_depth=2.0 * layers))
