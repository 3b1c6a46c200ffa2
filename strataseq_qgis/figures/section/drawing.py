"""Draws a scene on a pair of axes. The dock, the exports and the report all come through here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import AutoMinorLocator, MaxNLocator
from matplotlib.transforms import offset_copy

from ...core.sections.line import SAME_PLACE
from ...core.sections.shapes import Polygon, above_floor, strips
from ..colours import BELOW_MODEL
from .chainage import set_up_chainage
from .edits import EditMarks
from .labels import Labels
from .logs import Logs, sticks_in_view
from .marks import (
    INK,
    BoreholeNames,
    LayerNumber,
    LayerNumbers,
    Patterns,
    literal,
    pattern_marks,
    question_marks,
)
from .scene import FADE, Scene

TEXT_SIZE = 7.5
_PALENESS = 0.55  # of ground far below the nearby boreholes
_BAND = {"facecolor": "white", "alpha": 0.38}
BAND_EDGE = {"color": INK, "linewidth": 0.35, "linestyle": (0, (5, 3))}
BEND = {"color": "#555555", "linewidth": 0.5, "linestyle": (0, (9, 3, 1.5, 3))}
_MOST_BEND_LINES = 15
_VEILS = 8
#: A unit's base, by whether it is well known.
CONTACT = {
    True: {"color": INK, "linewidth": 0.9, "linestyle": "solid"},
    False: {"color": INK, "linewidth": 0.75, "linestyle": (0, (4.5, 3))},
}


def set_up_axes(axes: Axes, scene: Scene) -> None:
    """The frame, scales and end labels, which stay while a user steps through realisations."""
    left, right, bottom, top = scene.limits
    axes.set(xlim=(left, right), ylim=(bottom, top), facecolor="white")
    axes.set_xlabel("", size=TEXT_SIZE, labelpad=2, color=INK)
    vertical = "Depth below ground (m)" if scene.by_depth else "Elevation (m)"
    axes.set_ylabel(vertical, size=TEXT_SIZE, labelpad=2, color=INK)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axes.yaxis.set_minor_locator(AutoMinorLocator())
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(labelsize=TEXT_SIZE, colors=INK, width=0.6, length=3, pad=2)
    axes.tick_params(which="minor", colors=INK, width=0.4, length=1.6)
    axes.tick_params(which="both", right=True)
    for spine in axes.spines.values():
        spine.set(linewidth=0.6, color=INK, zorder=3.9)  # over the veils
    line, span = scene.section.line, scene.section.span
    for side, (label, compass) in enumerate(zip(line.ends, line.compass)):
        place = {"xy": (side, 1), "xycoords": "axes fraction", "textcoords": "offset points"}
        style = {"ha": ("right", "left")[side], "color": INK, **place}
        aside = 6 * side - 3
        if abs(span[side] - side * line.length) < SAME_PLACE:  # else it goes on another sheet
            axes.annotate(literal(label), xytext=(aside, 15), size=11, weight="bold", **style)
        axes.annotate(compass, xytext=(aside, 6), size=TEXT_SIZE, **style)
    set_up_chainage(axes, scene)


def draw_boreholes(axes: Axes, scene: Scene, room: float) -> BoreholeNames:
    """The logs, and their names in the ``room`` (points) above the axes."""
    axes.add_artist(Logs(scene))
    axes.add_artist(EditMarks(scene))
    names = BoreholeNames(
        scene.logs,
        [scene.in_log(log) for log in scene.logs],
        room,
        lambda: {stick.log.name for stick in sticks_in_view(axes, scene)},
    )
    axes.add_artist(names).set_gid("names")
    return names


def draw_ground(axes: Axes, scene: Scene) -> list[Artist]:
    """All that lies within the frame but for the logs; returned so that it can be replaced."""
    section, labels = scene.section, Labels(scene)
    distance, surface = section.distance, np.zeros(len(section.distance))
    artists = [labels, *_floor(scene)]
    for zone in scene.zones:
        artists.append(_patch(scene, zone.polygons, fc=zone.colour, ec=zone.colour, lw=0.2))
    artists += _bodies(scene) + _lettering(scene, labels) + _contacts(scene) + _bands(scene)
    artists += _beyond_reach(scene, labels) + _bends(axes, scene)
    artists.append(_lines(scene, [np.column_stack([distance, surface])], color=INK, linewidth=1.2))
    return [axes.add_artist(artist) for artist in artists]


def _floor(scene: Scene) -> list[Artist]:
    """The model ends here, but the ground does not: no line is drawn."""
    section = scene.section
    surface = np.zeros(len(section.distance))
    deep = surface + 1e3 * section.depth
    if not scene.fades_out:
        return [_patch(scene, strips(section.distance, surface, deep), fc=BELOW_MODEL, zorder=1)]
    steps = 2 * _VEILS
    tops = section.depth * np.linspace(1 - FADE, 1, steps + 1)[:-1]
    # Each veil takes the same part of the first colour, and the last takes all that is left.
    return [
        _patch(
            scene, strips(section.distance, surface + top, deep), fc=(1, 1, 1, alpha), zorder=3.55
        )
        for top, alpha in zip(tops, 1 / np.arange(steps, 0, -1))
    ]


def _contacts(scene: Scene) -> list[Artist]:
    return [
        _lines(
            scene,
            [contact.outline for contact in scene.contacts if contact.well_known == known],
            gid="contacts-known" if known else "contacts-inferred",
            **style,
        )
        for known, style in CONTACT.items()
        if scene.contacts
    ]


def _bodies(scene: Scene) -> list[Artist]:
    artists: list[Artist] = []
    for number, body in enumerate(scene.bodies, start=1):
        kind = "unit" if not body.facies else "facies"
        name = f"{kind}-{number}" if body.layer is None else f"layer-{body.layer + 1}"
        fill = scene.colour_of(body)
        artists.append(_patch(scene, body.polygons, fc=fill, ec=fill, lw=0.1, gid=name))
    rings = [ring for body in scene.bodies for polygon in body.polygons for ring in polygon]
    if scene.view in ("units", "within"):  # a thin line would fill the gaps of a dashed contact
        return artists
    outlines = [part for ring in rings for part in above_floor(ring, scene.section.model.max_depth)]
    ink = 0.1, 0.1, 0.1, 0.7 if scene.bases is None else 0.35
    return [*artists, _lines(scene, outlines, color=ink, linewidth=0.35, zorder=2.2)]


def _lettering(scene: Scene, labels: Labels) -> list[Artist]:
    """The patterns of the facies, and the numbers of the layers."""
    artists: list[Artist] = []
    if scene.bodies and scene.options.patterns and scene.view != "units":
        colours = scene.palette.facies
        marks = [pattern_marks(name, colours[name]) for name in scene.section.model.facies]
        artists.append(
            Patterns(
                marks,
                lambda at: np.where(scene.unreached(at), -1, scene.facies_at(at)),
                labels.covers,
            )
        )
    if scene.bases is not None and scene.numbers_layers:
        distance = scene.section.distance
        contacts = [scene.level(distance, depth) for depth in (0.0, *scene.bases.T)]
        layers = [body.layer for body in scene.bodies if body.layer is not None]
        numbers = [LayerNumber(scene.number(k), contacts[k], contacts[k + 1]) for k in layers]
        artists.append(LayerNumbers(distance, numbers, scene.logs, labels.covers))
    return artists


def _bands(scene: Scene) -> list[Artist]:
    """One wash for all the bands, and whiskers that tie each band to its own contact."""
    bands = scene.bands
    if not bands:
        return []
    polygons = [polygon for band in bands for polygon in band.polygons]
    edges = [np.column_stack([b.distance, depth]) for b in bands for depth in (b.p10, b.p90)]
    edges = [part for edge in edges for part in above_floor(edge, scene.section.model.max_depth)]
    medians = [np.column_stack([b.distance, b.p50]) for b in bands if not scene.contacts]
    whiskers = [scene.placed(whisker) for whisker in _whiskers(scene)]
    ends = np.reshape([[*whisker, [np.nan] * 2] for whisker in whiskers], (-1, 2))
    dots = np.reshape([whisker[1] for whisker in whiskers], (-1, 2))
    style = {"color": INK, "zorder": 3.6, "mew": 0.6}
    return [
        _patch(scene, polygons, zorder=2.7, gid="bands", **_BAND),
        _lines(scene, edges, **BAND_EDGE),
        _lines(scene, medians, color=INK, linewidth=0.9),
        Line2D(*ends.T, linewidth=0.4, marker="_", markersize=4, **style),
        Line2D(*dots.T, linestyle="none", marker="o", markersize=2.5, **style),
    ]


def _whiskers(scene: Scene) -> Iterator[np.ndarray]:
    """p10, p50 and p90 (3, 2) at a few places on each band, side by side in the widest gaps."""
    first, last = scene.section.span
    length, posts = last - first, np.unique([first, last, *(log.distance for log in scene.logs)])
    layers = sorted({band.layer for band in scene.bands})
    for start in np.linspace(first, last, 3, endpoint=False):
        edges = np.unique(posts.clip(start, start + length / 3))
        gap = np.diff(edges).argmax()
        spacing = min(0.012 * length, (edges[gap + 1] - edges[gap]) / (len(layers) + 1))
        for band in scene.bands:
            x = edges[gap : gap + 2].mean() + spacing * (
                layers.index(band.layer) - (len(layers) - 1) / 2
            )
            if band.distance[0] < x < band.distance[-1]:
                yield np.array([(x, np.interp(x, band.distance, depth)) for depth in band[2:]])


def _beyond_reach(scene: Scene, labels: Labels) -> list[Artist]:
    """Question marks on ground that fades by steps: a sharp edge would be read as a contact."""
    section = scene.section
    # One sign for each unit, so that none is put across a contact.
    marks = Patterns(
        [question_marks() for _ in range(len(section.model.units) + 1)],
        lambda at: np.where(scene.unreached(at), scene.unit_at(at), -1),
        labels.covers,
        step=(44, 17),
    )
    marks.set(zorder=3.2)
    if scene.zones:  # a veil would change the colours that the scale is read by
        return [marks]
    foot = np.full(len(section.distance), section.depth)
    veil = {"fc": "white", "alpha": 1 - (1 - _PALENESS) ** (1 / _VEILS), "zorder": 3}
    return [marks] + [
        _patch(scene, strips(section.distance, top, foot), gid=f"unreached-{step}", **veil)
        for step, top in enumerate(scene.fading(_VEILS), start=1)
    ]


def _bends(axes: Axes, scene: Scene) -> list[Artist]:
    bends, upright = scene.section.line.bends, axes.get_xaxis_transform()
    raised = offset_copy(upright, axes.figure, y=2.5, units="points")
    marks = {"marker": "^", "markersize": 4, "linestyle": "none", "color": BEND["color"]}
    logs = np.array([log.distance for log in scene.logs])
    bare = bends[(np.abs(bends[:, None] - logs) > SAME_PLACE).all(axis=1)]  # a log marks the others
    lines = [[(x, 0), (x, 1)] for x in bare] if len(bends) <= _MOST_BEND_LINES else []
    return [
        Line2D(bends, np.zeros(len(bends)), transform=raised, zorder=4, gid="bends", **marks),
        LineCollection(lines, transform=upright, zorder=4, **BEND),
    ]


def _patch(scene: Scene, polygons: list[Polygon], **style: Any) -> PathPatch:
    rings = [ring for polygon in polygons for ring in polygon]
    vertices = scene.placed(np.vstack([np.empty((0, 2)), *rings]))
    sizes = np.array([len(ring) for ring in rings], dtype=int)
    codes = np.full(len(vertices), Path.LINETO)
    codes[sizes.cumsum() - sizes], codes[sizes.cumsum() - 1] = Path.MOVETO, Path.CLOSEPOLY
    path = Path(vertices, codes)
    return PathPatch(path, **{"zorder": 2, "lw": 0, **style})


def _lines(scene: Scene, outlines: Iterable[np.ndarray], **style: Any) -> Artist:
    return LineCollection(
        [scene.placed(outline) for outline in outlines], **{"zorder": 3.5, **style}
    )
