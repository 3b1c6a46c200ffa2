"""The legend of a section, as a list of entries and as a drawing."""

from __future__ import annotations

from typing import Any, NamedTuple

from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerBase
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D

from ..canvas import Figure
from ..colours import BELOW_MODEL
from .drawing import BAND_EDGE, BEND, TEXT_SIZE
from .marks import INK, literal, pattern_marks, question_marks, shortened
from .scene import Scene

_LONGEST_LABEL = 34


class Entry(NamedTuple):
    """A row of the legend: a box of colours side by side, with a pattern or a line over it."""

    label: str
    colours: tuple[Any, ...] = ()
    marks: Line2D | None = None
    line: dict[str, Any] | None = None
    rim: Any = "solid"


def legend_entries(scene: Scene) -> list[Entry]:
    """The scale of the view if it has one, the facies, and the signs in use."""
    entries = [Entry(_range(scene, z.low, z.high), (z.colour,)) for z in reversed(scene.zones)]
    entries += _facies(scene)
    if any(sum(i.bottom - i.top for i in log.log) < log.drilled - 0.01 for log in scene.logs):
        entries.append(Entry("Not logged", ("white",)))
    entries.append(Entry("Below the model", (BELOW_MODEL,)))
    section = scene.section
    if scene.bands:
        numbers = ", ".join(sorted({scene.number(band.layer) for band in scene.bands}))
        entries.append(
            Entry(
                f"p10 to p90, base of\n{numbers}",
                ("#f2f2f2",),
                line={"color": INK, "lw": 0.9},
                rim=BAND_EDGE["linestyle"],
            )
        )
    if (section.reach < 0.98 * section.depth).any():
        label = f"No borehole within\n{section.nearby:g} m is this deep"
        entries.append(Entry(label, ("white",), question_marks()))
    if len(scene.section.line.bends):
        entries.append(Entry("Bend in the line", line=BEND))
    return entries


def _range(scene: Scene, low: float, high: float) -> str:
    if scene.options.view == "probability":
        return f"{100 * low:.0f}–{100 * high:.0f}%"
    return f"{low:g}–{high:g} bits" + (" (sure)" if low == 0 else "")


def _facies(scene: Scene) -> list[Entry]:
    model = scene.section.model
    logged = {interval.facies for log in scene.logs for interval in log.log}
    entries = []
    for name, colour in scene.colours.items():
        if name in logged or (name in model.facies and not scene.zones):
            shades = [shade for shade, facies in zip(scene.shades, model.parent) if facies == name]
            patterned = scene.options.patterns and not scene.zones
            entries.append(
                Entry(
                    literal(shortened(name, _LONGEST_LABEL))
                    + (" (in logs)" if scene.zones else ""),
                    tuple(shades) if shades and scene.bases is not None else (colour,),
                    pattern_marks(name, colour) if patterned else None,
                )
            )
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
        if entry.marks is not None:
            entry.marks.set_data([0.28 * width, 0.72 * width], [0.56 * height, 0.44 * height])
            artists.append(entry.marks)
        if entry.line is not None:
            artists.append(Line2D([0, width], [height / 2] * 2, **entry.line))
        for artist in artists:
            artist.set_transform(Affine2D().translate(0, -descent) + transform)
        return artists


def draw_legend(figure: Figure, entries: list[Entry], columns: int) -> Legend:
    """Add the legend. Its caller measures it, and places its top left corner."""
    legend = figure.legend(
        entries,
        [" "] * len(entries),  # matplotlib would drop a label that starts with an underscore
        handler_map={Entry: _Swatch()},
        loc="upper left",
        ncol=columns,
        fontsize=TEXT_SIZE,
        frameon=False,
        borderaxespad=0,
        borderpad=0,
        handlelength=2.6,
        handleheight=1.2,
        handletextpad=0.6,
        labelspacing=0.35,
        columnspacing=1.4,
    )
    for text, entry in zip(legend.get_texts(), entries):
        text.set(text=entry.label, color=INK)
    return legend
