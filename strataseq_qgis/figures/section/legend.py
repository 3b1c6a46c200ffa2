"""The legend of a section, as a list of entries and as a drawing."""

from __future__ import annotations

from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerBase
from matplotlib.lines import Line2D
from matplotlib.offsetbox import HPacker
from matplotlib.patches import Polygon, Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from ...core.data.names import as_written
from ...core.sections.interpretation import HELD, REMOVED, WAITING
from ...core.sections.units import KNOWN_SHARE, KNOWN_WITHIN
from ..canvas import Figure
from ..colours import BELOW_MODEL
from .drawing import BAND_EDGE, BEND, CONTACT, TEXT_SIZE
from .edits import DIAMOND, RIM_WIDTH, RIMS
from .labels import water_marks
from .marks import INK, literal, pattern_marks, question_marks, shortened
from .scene import Scene

_LONGEST_LABEL = 34
_WHOLE_GROUP = 10  # rows; a group of no more is not split
_SMALL = 6.5  # points, for the many more entries that units bring
_ANY_UNIT = "#9a9a9a"
_BREAK = {"color": "white", "linewidth": 1.8, "solid_capstyle": "butt"}


class Entry(NamedTuple):
    """A row of the legend: a box of colours side by side, with a pattern or a line over it."""

    label: str
    colours: tuple[Any, ...] = ()
    marks: Line2D | None = None
    line: dict[str, Any] | None = None
    rim: Any = "solid"
    sign: Line2D | Text | None = None  # one of it, in the middle
    heading: bool = False
    standing: str = ""  # of an edit, whose rim it has
    pointed: bool = False  # a diamond in place of the box


def legend_groups(scene: Scene, *, brief: bool = False) -> list[list[Entry]]:
    """The scale of the view if it has one, the units, the facies, and the signs in use.

    A ``brief`` legend has no headings, and leaves the units to their names on the drawing.
    """
    scale = [Entry(_range(scene, z.low, z.high), (z.colour,)) for z in reversed(scene.zones)]
    if not scene.section.model.units:
        return [[*scale, *_facies(scene), *_beside_logs(scene), *_edits(scene), *_signs(scene)]]
    if brief:
        units = [] if scene.view == "units" else _units(scene)
        signs = [*_beside_logs(scene), *_edits(scene), *_signs(scene)]
        return [[*scale, *units, *_facies(scene), *signs]]
    facies = "Facies, in the logs" if scene.view == "units" or scene.zones else "Facies"
    groups = {
        "Probability" if scene.view.endswith("probability") else "Entropy": scale,
        "Units" if scene.view == "units" else "Units, beside the logs": _units(scene),
        facies if scene.units_beside_logs else "In the logs": _facies(scene),
        "Beside the logs": _beside_logs(scene),
        "Interpretation": _edits(scene),
        "On the section": _signs(scene),
    }
    return [[Entry(name, heading=True), *group] for name, group in groups.items() if group]


def _range(scene: Scene, low: float, high: float) -> str:
    if scene.view.endswith("probability"):
        return f"{100 * low:.0f}–{100 * high:.0f}%"
    return f"{low:g}–{high:g} bits" + (" (sure)" if low == 0 else "")


def _label(name: str) -> str:
    return literal(shortened(as_written(name), _LONGEST_LABEL))


def _units(scene: Scene) -> list[Entry]:
    names = scene.section.model.units
    shown = {stretch.unit for log in scene.logs for stretch in log.units}
    shown |= {names[body.unit] for body in scene.bodies if body.unit is not None}
    if not scene.units_beside_logs:  # the facies are the units
        shown |= set(names) if scene.view != "units" else set()
    return [Entry(_label(name), (scene.palette.units[name],)) for name in names if name in shown]


def _facies(scene: Scene) -> list[Entry]:
    model, palette = scene.section.model, scene.palette
    logged = {interval.facies for log in scene.logs for interval in log.log}
    drawn = {body.facies for body in scene.bodies if body.facies}
    # All of a model's facies stay in the legend while a user steps through realisations.
    drawn |= set(model.facies) if drawn and scene.view != "within" else set()
    patterned = scene.options.patterns and bool(drawn or model.units)
    entries = []
    for name, colour in palette.facies.items():
        if name in logged | drawn and (scene.units_beside_logs or not model.units):
            shades = [s for s, facies in zip(palette.layers, model.parent) if facies == name]
            entries.append(
                Entry(
                    _label(name) + (" (in logs)" if scene.zones and not model.units else ""),
                    tuple(shades) if shades and scene.numbers_layers else (colour,),
                    pattern_marks(name, colour) if patterned else None,
                )
            )
    if any(sum(i.bottom - i.top for i in log.log) < log.drilled - 0.01 for log in scene.logs):
        entries.append(Entry("Not logged", ("white",)))
    return entries


def _beside_logs(scene: Scene) -> list[Entry]:
    logs, options = scene.logs, scene.options
    coded = {stretch.coded for log in logs for stretch in log.units if scene.units_beside_logs}
    strikes = [strike for log in logs for strike in log.water if options.water]
    stopped = any("/" in test.blows for log in logs for test in log.spt)
    spt = "SPT N; if stopped,\nblows/mm or blows*" if stopped else "SPT N"
    number = Text(text="23", size=6, ha="center", va="center_baseline", color=INK)
    entries = [
        (True in coded, Entry("Unit, as logged", (_ANY_UNIT,))),
        (False in coded, Entry("Unit, as modelled", (_ANY_UNIT,), line=_BREAK)),
        (options.spt and any(log.spt for log in logs), Entry(spt, sign=number)),
        (bool(strikes), Entry("Water strike", sign=water_marks(risen=False))),
        (
            any(rose_to is not None and rose_to < depth for depth, rose_to in strikes),
            Entry("Water rose to", sign=water_marks(risen=True)),
        ),
    ]
    return [entry for wanted, entry in entries if wanted]


def _edits(scene: Scene) -> list[Entry]:
    kinds = {
        "Edit": {mark.standing for marks in scene.edits.values() for mark in marks},
        "Interpreted base": {mark.standing for mark in scene.points},
    }
    words = {
        HELD: "",
        WAITING: ",\nnot yet in the model",
        REMOVED: ", removed but\nstill in the model",
    }
    return [
        Entry(kind + words[standing], standing=standing, pointed=kind != "Edit")
        for kind, found in kinds.items()
        for standing in RIMS
        if standing in found
    ]


def _signs(scene: Scene) -> list[Entry]:
    section, entries = scene.section, []
    if scene.unit_bases is not None and scene.view == "realisation":
        entries.append(Entry("Base of a unit", line=CONTACT[True]))
    elif scene.contacts:
        within = f"Contact, known to\n±{KNOWN_WITHIN / 2:g} m or ±{KNOWN_SHARE / 2:.0%}"
        entries += [
            Entry(within, line=CONTACT[True]),
            Entry("Less well known", line=CONTACT[False]),
        ]
    if not scene.fades_out:
        entries.append(Entry("Below the model", (BELOW_MODEL,)))
    if scene.bands:
        label = "p10 to p90"
        if not scene.contacts:
            numbers = ", ".join(sorted({scene.number(band.layer) for band in scene.bands}))
            label += f", base of\n{numbers}"
        entries.append(Entry(label, ("#f2f2f2",), line=CONTACT[True], rim=BAND_EDGE["linestyle"]))
    if (section.reach < 0.98 * section.depth).any():
        label = f"No borehole within\n{section.nearby:g} m is this deep"
        entries.append(Entry(label, ("white",), question_marks()))
    if len(section.line.bends):
        triangle = Line2D([], [], marker="^", markersize=4, color=BEND["color"])
        entries.append(Entry("Bend in the line", sign=triangle))
    return entries


class _Swatch(HandlerBase):
    def create_artists(self, _legend: Legend, entry: Entry, *box: Any) -> list[Any]:
        _, descent, width, height, _, transform = box
        step = width / max(len(entry.colours), 1)
        artists = [
            Rectangle((k * step, 0), width - k * step, height, fc=colour, lw=0)
            for k, colour in enumerate(entry.colours)
        ]
        if entry.colours:
            artists.append(
                Rectangle((0, 0), width, height, fc="none", ec="#555555", lw=0.4, ls=entry.rim)
            )
        if entry.standing:
            artists.append(_edit_swatch(entry, width, height))
        if entry.marks is not None:
            entry.marks.set_data([0.28 * width, 0.72 * width], [0.56 * height, 0.44 * height])
            artists.append(entry.marks)
        if entry.line is not None:
            artists.append(Line2D([0, width], [height / 2] * 2, **entry.line))
        if isinstance(entry.sign, Text):
            entry.sign.set_position((width / 2, height / 2))
        elif entry.sign is not None:
            entry.sign.set_data([width / 2], [height / 2])
        artists += [] if entry.sign is None else [entry.sign]
        artists = artists or [Rectangle((0, 0), width, height, visible=False)]
        for artist in artists:
            artist.set_transform(Affine2D().translate(0, -descent) + transform)
        return artists


def _edit_swatch(entry: Entry, width: float, height: float) -> Polygon:
    box = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]) * [0.3 * width, 0.45 * height]
    corners = 0.6 * height * DIAMOND if entry.pointed else box
    colour, line = RIMS[entry.standing]
    middle = np.array([width, height]) / 2
    return Polygon(middle + corners, fc="white", ec=colour, ls=line, lw=RIM_WIDTH)


def _in_columns(groups: list[list[Entry]], most: int) -> list[list[Entry]]:
    """The shortest columns that hold the groups. Each starts a column, if there are enough."""
    least = min(max(map(_lines, groups)), _WHOLE_GROUP) if len(groups) > 1 else 1
    attempts = (_filled(groups, rows, apart) for rows in count(least) for apart in (True, False))
    return next(columns for columns in attempts if len(columns) <= most)


def _filled(groups: list[list[Entry]], rows: float, apart: bool) -> list[list[Entry]]:
    columns: list[list[Entry]] = [[]]
    for group in groups:
        if columns[-1] and (apart or _lines(columns[-1] + group) > rows >= _lines(group)):
            columns.append([])
        for entry in group:
            # A heading takes the next entry with it.
            if columns[-1] and _lines([*columns[-1], entry]) + entry.heading > rows:
                columns.append([])
            columns[-1].append(entry)
    return columns


def _lines(entries: list[Entry]) -> float:
    return sum(1 + 0.6 * entry.label.count("\n") for entry in entries)


def draw_legend(figure: Figure, scene: Scene, most_columns: int, *, brief: bool = False) -> Legend:
    """Add the legend. Its caller measures it, and places its top left corner."""
    columns = _in_columns(legend_groups(scene, brief=brief), most_columns)
    rows = max(map(len, columns))
    entries = [entry for one in columns for entry in one + [Entry("")] * (rows - len(one))]
    legend = figure.legend(
        entries,
        [" "] * len(entries),  # matplotlib would drop a label that starts with an underscore
        handler_map={Entry: _Swatch()},
        loc="upper left",
        ncol=len(columns),
        fontsize=_SMALL if scene.section.model.units else TEXT_SIZE,
        frameon=False,
        borderaxespad=0,
        borderpad=0,
        handlelength=2.3,
        handleheight=1.2,
        handletextpad=0.6,
        labelspacing=0.35,
        columnspacing=1.4,
    )
    for text, entry in zip(legend.get_texts(), entries):
        text.set(text=entry.label, color=INK, weight="bold" if entry.heading else "normal")
        # A heading starts where the swatches do, and a blank only fills its column up.
        if entry.heading or not entry.label:
            [row] = legend.findobj(partial(_is_row_of, text))
            row.get_children()[0].set_visible(False)
            row.set_visible(entry.heading)
    return legend


def _is_row_of(text: Text, box: Any) -> bool:
    return isinstance(box, HPacker) and text in box.get_children()[-1].get_children()
