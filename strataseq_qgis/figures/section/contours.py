"""Outlines of the fields of a section, in distance and depth."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path

from ...core.sections.section import Section
from ...core.sections.shapes import Body, Polygon
from ..canvas import Figure


def likely_bodies(section: Section) -> list[Body]:
    """Where each facies is more probable than any other."""
    probability = section.probability
    first, second = np.zeros((2, *probability.shape[:2]), dtype=np.float32)
    for plane in np.moveaxis(probability, -1, 0):
        first, second = np.maximum(first, plane), np.maximum(second, np.minimum(first, plane))
    scratch = Figure().add_subplot()
    bodies = []
    for index in np.unique(section.likeliest):
        if index < len(section.model.facies):
            lead = probability[..., index] - np.where(section.likeliest == index, second, first)
            [polygons] = _zones(scratch, section, lead, [0, 2])
            bodies.append(Body(section.model.facies[index], None, polygons))
    return bodies


def zones(section: Section, values: np.ndarray, levels: Sequence[float]) -> list[list[Polygon]]:
    """Where ``values`` (sample, cell) lie between each level and the next."""
    return _zones(Figure().add_subplot(), section, values, levels)


def _zones(
    scratch: Axes, section: Section, values: np.ndarray, levels: Sequence[float]
) -> list[list[Polygon]]:
    depths = np.r_[0, section.depths, section.depth]
    padded = np.pad(values, ((0, 0), (1, 1)), mode="edge")
    contours = scratch.contourf(section.distance, depths, padded.T, levels)
    if hasattr(contours, "get_paths"):  # from matplotlib 3.8
        return [_polygons([path]) for path in contours.get_paths()]
    return [_polygons(zone.get_paths()) for zone in contours.collections]


def _polygons(paths: Sequence[Path]) -> list[Polygon]:
    """matplotlib gives each outline anticlockwise, followed by its holes clockwise."""
    polygons: list[Polygon] = []
    for path in paths:
        if len(path.vertices):
            for ring in np.split(path.vertices, np.flatnonzero(path.codes == Path.MOVETO)[1:]):
                x, y = (ring - ring[0]).T
                area = np.dot(x[:-1], y[1:]) - np.dot(x[1:], y[:-1])
                if area > 0:
                    polygons.append([ring])
                elif area < 0 and polygons:
                    polygons[-1].append(ring)
    return polygons
