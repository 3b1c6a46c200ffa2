"""What a section says of the place under the pointer, in words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.data.names import as_written
from ...core.sections.levels import chainage_label
from ...core.sections.logs import ProjectedLog
from .palette import has_lithology, layer_label
from .scene import Scene

_WORTH_SAYING = 0.005
_NEAR = 0.015  # of the section's depth: how near the pointer a test must be to be read


def place_on_line(scene: Scene, distance: float, decimals: int = 1) -> str:
    """Like ``12.5 m`` or ``1+012.5``."""
    if scene.options.chainage is None:
        return f"{distance:,.{decimals}f} m"
    return chainage_label(scene.start + distance, decimals)


def readout(scene: Scene, distance: float, level: float, tolerance: float = 0.0) -> str:
    """``level`` is on the vertical axis. A log within ``tolerance`` metres along is read too."""
    section = scene.section
    depth = float(scene.depth_at(np.array(distance), np.array(level)))
    along = "Distance" if scene.options.chainage is None else "Chainage"
    parts = [f"{along} {place_on_line(scene, distance)}"]
    if section.has_levels:
        parts.append(f"Elevation {section.ground_at(distance) - depth:.2f} m")
    logged = _logged(scene, distance, level, tolerance)
    logged += [
        f"Interpreted base of {as_written(mark.point.unit)} ({mark.standing})"
        for mark in scene.points
        if abs(mark.distance - distance) <= 2 * tolerance
        and abs(scene.at_point(mark) - level) <= _NEAR * section.depth
    ]
    if depth >= 0:
        parts += [f"Depth {depth:.2f} m", *logged, *_ground(scene, distance, depth)]
    return "  |  ".join(parts if depth >= 0 else parts + logged)


def _ground(scene: Scene, distance: float, depth: float) -> list[str]:
    section, model = scene.section, scene.section.model
    borehole, at = section.borehole_at(distance), np.array([depth])
    layers, facies = borehole.layer_probability(at)[0], borehole.facies_probability(at)[0]
    if not layers.any():
        return ["Below the model"]
    parts = [_chances(model.facies, facies)] if has_lithology(model) else []
    if scene.bases is None:  # the likeliest layer of the likeliest facies
        layer = int(np.argmax(layers * (model.facies_of == facies[:-1].argmax())))
    else:
        layer = int((scene.bases[section.nearest(distance)] <= depth).sum())
    if layer < len(layers) and (scene.numbers_layers or not model.units):
        parts.insert(0, f"Layer {layer_label(model, layer)} ({layers[layer]:.0%})")
    if model.units:
        parts.insert(0, _chances(model.units, borehole.unit_probability(at)[0]))
    if depth > np.interp(distance, section.distance, section.reach):
        parts.append("Below nearby boreholes")
    return parts


def _chances(names: Sequence[str], chances: np.ndarray) -> str:
    said = (*map(as_written, names), "below the model")
    likely = [k for k in np.argsort(-chances, kind="stable")[:4] if chances[k] >= _WORTH_SAYING]
    return ", ".join(f"{said[k]} {chances[k]:.0%}" for k in likely)


def _logged(scene: Scene, distance: float, level: float, tolerance: float) -> list[str]:
    for log in sorted(scene.logs, key=lambda log: abs(log.distance - distance)):
        depth = level if scene.by_depth else log.ground - level
        if abs(log.distance - distance) <= tolerance and 0 <= depth <= log.drilled:
            return [f"{log.name} ({log.whereabouts}): {'; '.join(_in_log(scene, log, depth))}"]
    return []


def _in_log(scene: Scene, log: ProjectedLog, depth: float) -> list[str]:
    beds = [
        f"{as_written(facies)}, {top:.2f} to {bottom:.2f} m"
        for top, bottom, facies in log.log
        if top <= depth <= bottom
    ]
    units = [
        f"{as_written(unit)}, as {'logged' if coded else 'modelled'}"
        for top, bottom, unit, coded in log.units
        if top <= depth <= bottom and scene.units_beside_logs
    ]
    edits = [
        f"edited to {as_written(edit.unit)} ({standing})"
        for edit, standing in scene.edits.get(log.name, ())
        if edit.top <= depth < edit.bottom
    ]
    near = _NEAR * scene.section.depth
    tests = [f"SPT {blows} at {at:g} m" for at, blows in log.spt if abs(at - depth) <= near]
    water = [
        f"water struck at {at:g} m" + ("" if rose_to is None else f", rose to {rose_to:g} m")
        for at, rose_to in log.water
        if abs(at - depth) <= near
    ]
    return [*(beds[:1] or ["not logged"]), *units[:1], *edits, *tests, *water]
