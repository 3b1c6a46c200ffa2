"""What a section says of the place under the pointer, in words."""

from __future__ import annotations

import numpy as np

from .scene import Scene

_WORTH_SAYING = 0.005


def readout(scene: Scene, distance: float, level: float, tolerance: float = 0.0) -> str:
    """``level`` is on the vertical axis. A log within ``tolerance`` metres along is read too."""
    section = scene.section
    depth = float(scene.depth_at(np.array(distance), np.array(level)))
    parts = [f"Distance {distance:,.1f} m"]
    if section.has_levels:
        parts.append(f"Elevation {section.ground_at(distance) - depth:.2f} m")
    if depth >= 0:
        parts += [f"Depth {depth:.2f} m", *_ground(scene, distance, depth)]
    return "  |  ".join([*parts, *_logged(scene, distance, level, tolerance)])


def _ground(scene: Scene, distance: float, depth: float) -> list[str]:
    section, model = scene.section, scene.section.model
    borehole, at = section.borehole_at(distance), np.array([depth])
    layers, facies = borehole.layer_probability(at)[0], borehole.facies_probability(at)[0]
    if not layers.any():
        return ["Below the model"]
    if scene.bases is None:  # the likeliest layer of the likeliest facies
        likeliest = model.facies[facies[:-1].argmax()]
        layer = int(np.argmax(layers * [name == likeliest for name in model.parent]))
    else:
        layer = int((scene.bases[section.nearest(distance)] <= depth).sum())
    names = (*model.facies, "below the model")
    likely = [k for k in np.argsort(-facies, kind="stable")[:4] if facies[k] >= _WORTH_SAYING]
    parts = [", ".join(f"{names[k]} {facies[k]:.0%}" for k in likely)]
    if layer < len(layers):
        parts.insert(0, f"Layer {model.layer_names[layer]} ({layers[layer]:.0%})")
    if depth > np.interp(distance, section.distance, section.reach):
        parts.append("Below nearby boreholes")
    return parts


def _logged(scene: Scene, distance: float, level: float, tolerance: float) -> list[str]:
    for log in sorted(scene.logs, key=lambda log: abs(log.distance - distance)):
        depth = level if scene.by_depth else log.ground - level
        if abs(log.distance - distance) <= tolerance and 0 <= depth <= log.drilled:
            found = (
                f"{facies}, {top:.2f} to {bottom:.2f} m"
                for top, bottom, facies in log.log
                if top <= depth <= bottom
            )
            return [f"{log.name} ({log.whereabouts}): {next(found, 'not logged')}"]
    return []
