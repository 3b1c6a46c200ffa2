"""Outlines of the fields of a section, in distance and depth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path

from ...core.sections.section import Section
from ...core.sections.shapes import Body, Polygon, unit_bodies
from ..canvas import Figure


def likely_bodies(section: Section) -> list[Body]:
    """Where each facies is more probable than any other."""
    facies = section.model.facies
    leading = _leading(section, section.probability)
    return [Body(facies[k], None, polygons) for k, polygons in leading if k < len(facies)]


def bodies_within_units(section: Section) -> list[Body]:
    """Each unit between its median contacts, shared out among its own most probable facies."""
    # Late, since the report draws sections too and must do without GDAL.
    from ...formats.section_vectors import clipped

    model = section.model
    pairs = model.unit_of * len(model.facies) + model.facies_of
    kinds, classes = np.unique(pairs, return_inverse=True)
    probability, bodies = section.shares(classes), []
    for whole in unit_bodies(section.distance, section.units.bases):
        own = np.flatnonzero(kinds // len(model.facies) == whole.unit)
        # The trace of the unit's usual shares settles any place at which no profile has the unit.
        shares = probability[..., own] + 1e-4 * probability[..., own].mean(axis=(0, 1))
        for index, polygons in _leading(section, shares):
            if inside := clipped(polygons, whole.polygons):
                facies = model.facies[kinds[own[index]] % len(model.facies)]
                bodies.append(Body(facies, None, inside, whole.unit))
    return bodies


def _leading(section: Section, probability: np.ndarray) -> Iterator[tuple[int, list[Polygon]]]:
    """Each class of ``probability`` (sample, cell, class) that leads anywhere, and where."""
    first, second = np.zeros((2, *probability.shape[:2]), dtype=np.float32)
    for plane in np.moveaxis(probability, -1, 0):
        first, second = np.maximum(first, plane), np.maximum(second, np.minimum(first, plane))
    scratch, likeliest = Figure().add_subplot(), probability.argmax(axis=-1)
    for index in np.unique(likeliest).tolist():
        lead = probability[..., index] - np.where(likeliest == index, second, first)
        yield index, _zones(scratch, section, lead, [0, 2])[0]


def contains(polygons: list[Polygon], places: np.ndarray) -> np.ndarray:
    """Whether each place (place, 2) lies in one of some polygons that do not overlap."""
    inside = np.zeros(len(places), dtype=bool)
    for ring in (ring for polygon in polygons for ring in polygon):
        near = ((places >= ring.min(axis=0)) & (places <= ring.max(axis=0))).all(axis=1)
        if near.any():
            inside[near] ^= Path(ring).contains_points(places[near])
    return inside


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
