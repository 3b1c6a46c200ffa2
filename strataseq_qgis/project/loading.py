"""Having Processing load map layers, and acting on them once it has."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt import sip


class _AfterLoading(QgsProcessingLayerPostProcessorInterface):
    # QGIS never calls a post-processor that Python has let go of.
    alive: ClassVar[list[_AfterLoading]] = []

    def __init__(self, then: Callable[[QgsProject, QgsMapLayer], None]) -> None:
        super().__init__()
        self._then = then
        self.alive[:] = [*(other for other in self.alive if not sip.isdeleted(other)), self]

    def postProcessLayer(
        self, map_layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._then(context.project(), map_layer)


def load_later(
    context: QgsProcessingContext,
    map_layer: QgsMapLayer,
    then: Callable[[QgsProject, QgsMapLayer], None],
) -> None:
    """Have Processing add a map layer to the project, and call ``then`` on the main thread.

    That happens after a dialog or ``processing.runAndLoadResults``, not after ``processing.run``.
    """
    details = QgsProcessingContext.LayerDetails(map_layer.name(), context.project())
    details.forceName = True
    context.temporaryLayerStore().addMapLayer(map_layer)
    context.addLayerToLoadOnCompletion(map_layer.id(), details)
    after_loading(context, map_layer.id(), then)


def after_loading(
    context: QgsProcessingContext,
    output: str | None,
    then: Callable[[QgsProject, QgsMapLayer], None],
) -> None:
    """Call ``then`` on the main thread if Processing loads this output, once it has."""
    if output and context.willLoadLayerOnCompletion(output):
        context.layerToLoadOnCompletionDetails(output).setPostProcessor(_AfterLoading(then))
