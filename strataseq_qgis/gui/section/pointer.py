"""What follows the pointer: the readout, its markers, and the virtual borehole at a click."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QObject

from ...figures.section.readout import place_on_line, readout
from .borehole import BoreholePanel
from .overlay import MapOverlay
from .plot import SectionPlot
from .status import StatusLine


class Pointer(QObject):
    """``at_rest`` gives what the status line says while the pointer is elsewhere."""

    def __init__(
        self,
        plot: SectionPlot,
        panel: BoreholePanel,
        overlay: MapOverlay,
        status: StatusLine,
        at_rest: Callable[[], str],
    ) -> None:
        super().__init__(plot)
        self.drills = True  # whether a click opens a virtual borehole
        self.drilled: float | None = None  # the distance of the virtual borehole
        self._plot, self._panel, self._overlay = plot, panel, overlay
        self._status, self._at_rest = status, at_rest
        plot.hovered.connect(self._hover)
        plot.left.connect(self.rest)
        plot.clicked.connect(self._click)
        panel.closed.connect(self.drill)

    def hover_on_map(self, point: QgsPointXY) -> None:
        self._plot.mark_pointer(self._overlay.distance_under(point))

    def rest(self) -> None:
        self._plot.mark_pointer(None)
        self._overlay.mark(self._overlay.pointer, None)
        if self._plot.current is not None:
            self._status.say(self._at_rest())

    def drill(self, distance: float | None = None) -> None:
        """Show the virtual borehole at a distance, or none."""
        scene = self._plot.current
        if scene is None or distance is None:
            distance = None
            self._panel.drop_borehole()
        else:
            distance = float(scene.section.distance[scene.section.nearest(distance)])
            place = place_on_line(scene, distance, 0)
            self._panel.show_borehole(scene.section.borehole_at(distance), place, scene.palette)
        self.drilled = distance
        self._plot.mark_drilled(distance)
        self._overlay.mark(self._overlay.drilled, distance)

    def follow_scene(self) -> None:
        """Call it when the plot has a new one."""
        scene, picture = self._plot.current, self._panel.picture
        if not self._plot.underMouse():
            self.rest()
        if scene is not None and picture.borehole and picture.colours != scene.palette:
            self.drill(self.drilled)

    def _click(self, distance: float, _level: float) -> None:
        if self.drills:
            self.drill(distance)

    def _hover(self, distance: float, level: float) -> None:
        if (scene := self._plot.current) is not None:
            self._status.say(readout(scene, distance, level, 4 * self._plot.metres_per_pixel))
            self._plot.mark_pointer(distance)
            self._overlay.mark(self._overlay.pointer, distance)
