"""The ``Figure`` that all drawing uses: any text on it may be in any script.

matplotlib falls back on other fonts only from 3.6, only on those named beforehand, and cannot put
every kind of font in a PDF. So text is caught on its way to the renderer, and the characters that
its font lacks are drawn as outlines from a font that has them.
"""

from __future__ import annotations

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg  # noqa: TID251
from matplotlib.figure import Figure as PlainFigure  # noqa: TID251
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D

from .fonts import NO_FONT, Stretch, stretches

_BOLD_STROKE = 0.035  # of the size: few systems have a bold face of every script


class Figure(PlainFigure):
    """A matplotlib figure that comes with its canvas, on which text can be measured at once."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        _Canvas(self)

    def draw(self, renderer: Any) -> None:
        # While a figure is saved, its canvas is that of the file's format.
        super().draw(_lettering(renderer, self.canvas.get_default_filetype() == "svg"))


class _Canvas(FigureCanvasAgg):
    @classmethod
    def get_default_filetype(cls) -> str:
        return "png"  # whatever a user's matplotlibrc says

    def get_renderer(self, *arguments: Any, **options: Any) -> _Lettering:
        self.renderer = _lettering(super().get_renderer(*arguments, **options), False)
        return self.renderer


def _lettering(renderer: Any, keeps_text: bool) -> _Lettering:
    return renderer if isinstance(renderer, _Lettering) else _Lettering(renderer, keeps_text)


class _Lettering:
    """Stands in for a renderer, and measures and draws a text stretch by stretch.

    With ``keeps_text`` the text is written whole, for a viewer that finds fonts by itself.
    """

    def __init__(self, renderer: Any, keeps_text: bool) -> None:
        self._plain, self._keeps_text = renderer, keeps_text

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plain, name)

    def get_text_width_height_descent(
        self, text: str, style: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if ismath or not text or text.isascii():
            return self._plain.get_text_width_height_descent(text, style, ismath)
        width, height, descent = np.transpose(
            [self._size(s, style) for s in stretches(text, style)]
        )
        return width.sum(), (height - descent).max() + descent.max(), descent.max()

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        text: str,
        style: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        parts = stretches(text, style)
        if ismath or parts == [Stretch(text, None)]:
            self._plain.draw_text(gc, x, y, text, style, angle, ismath, mtext)
        elif self._keeps_text:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")
                self._plain.draw_text(gc, x, y, text, style, angle, ismath, mtext)
        else:
            if "".join(part.text for part in parts) != text:
                warnings.warn(NO_FONT, stacklevel=1)  # from one place, so Python shows it once
            self._draw_stretches(gc, np.array([x, y]), parts, style, angle)

    def _draw_stretches(
        self, gc: Any, place: np.ndarray, parts: list[Stretch], style: FontProperties, angle: float
    ) -> None:
        up = -1 if self.flipy() else 1
        along = np.array([np.cos(np.radians(angle)), up * np.sin(np.radians(angle))])
        for part in parts:
            if part.font is None:
                self._plain.draw_text(gc, *place, part.text, style, angle)
            else:
                self._draw_outline(gc, place[0], place[1], part, style, angle)
            place = place + along * self._size(part, style)[0]

    def _draw_outline(
        self, gc: Any, x: float, y: float, part: Stretch, style: FontProperties, angle: float
    ) -> None:
        size = style.get_size_in_points()
        if self.flipy():  # text counts from the top, but paths from the bottom
            y = self.get_canvas_width_height()[1] - y
        pen = self.new_gc()
        pen.copy_properties(gc)
        pen.set_snap(False)
        pen.set_linewidth(_BOLD_STROKE * size if style.get_weight() == "bold" else 0)
        placing = Affine2D().scale(self.points_to_pixels(size)).rotate_deg(angle).translate(x, y)
        self.draw_path(pen, _outline(part)[0], placing, gc.get_rgb())
        pen.restore()

    def _size(self, part: Stretch, style: FontProperties) -> np.ndarray:
        """Width, height and descent, in the renderer's pixels."""
        if part.font is None:
            return np.array(self._plain.get_text_width_height_descent(part.text, style, False))
        return _outline(part)[1] * self.points_to_pixels(style.get_size_in_points())


@lru_cache(maxsize=1024)
def _outline(part: Stretch) -> tuple[Path, np.ndarray]:
    """A stretch one point in size, and its width, height and descent."""
    font = FontProperties(fname=part.font, size=1)
    size = text_to_path.get_text_width_height_descent(part.text, font, False)
    return TextPath((0, 0), part.text, prop=font), np.array(size)
