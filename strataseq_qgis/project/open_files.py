"""Making the project's map layers let go of files while a run replaces them.

Windows will not replace a file that is open, and elsewhere a map layer would go on showing the old
one.
"""

from __future__ import annotations

import errno
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ..formats.staging import staged_folder

_PATIENCE = 5.0  # seconds; a script may be blocking the main thread until the run ends


class _MainThread(QObject):
    """Runs jobs, in order, in the thread that loaded the plugin."""

    asked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._run)

    @pyqtSlot(object)
    def _run(self, job: Callable[[], None]) -> None:
        job()


_main_thread = _MainThread()


def file_of(map_layer: QgsMapLayer) -> Path | None:
    """The local file that a map layer shows, if there is one."""
    if map_layer.providerType() not in ("gdal", "ogr", "delimitedtext", "spatialite"):
        return None
    parts = QgsProviderRegistry.instance().decodeUri(map_layer.providerType(), map_layer.source())
    return Path(parts["path"]).resolve() if parts.get("path") else None


def staged_results(
    folder: Path, context: QgsProcessingContext | None = None
) -> AbstractContextManager[Path]:
    """A ``staged_folder`` that may replace or remove files which map layers have open."""
    return staged_folder(folder, let_go=partial(let_go, context=context))


@contextmanager
def let_go(paths: Iterable[Path], context: QgsProcessingContext | None = None) -> Iterator[None]:
    """Within the block these files are closed, in the project and among the inputs of a run.

    Raises OSError if one of them is being edited, since closing it would lose the edits.
    """
    wanted = set(paths)
    if not wanted:
        yield
        return
    in_project, of_run = _Holders(wanted), _Holders(wanted)
    closed = threading.Event()

    def close() -> None:
        in_project.close(QgsProject.instance().mapLayers().values())
        closed.set()

    _main_thread.asked.emit(close)
    closed.wait(_PATIENCE)
    try:
        if in_project.edited:
            cause = "A map layer of it is being edited"
            raise OSError(errno.EBUSY, cause, str(in_project.edited[0]))
        if context is not None:  # whose map layers belong to this thread
            of_run.close(context.temporaryLayerStore().mapLayers().values())
        yield
    finally:
        of_run.reopen()
        _main_thread.asked.emit(in_project.reopen)


class _Holders:
    """The map layers that show some files."""

    def __init__(self, paths: set[Path]) -> None:
        self._paths = paths
        self._reopeners: list[Callable[[], None]] = []
        self.edited: list[Path] = []

    def close(self, map_layers: Iterable[QgsMapLayer]) -> None:
        for map_layer in map_layers:
            path = file_of(map_layer)
            if path is None or path not in self._paths:
                continue
            if map_layer.isEditable():
                self.edited.append(path)
            else:
                self._reopeners.append(_close(map_layer))

    def reopen(self) -> None:
        for reopen in self._reopeners:
            reopen()


def _close(map_layer: QgsMapLayer) -> Callable[[], None]:
    """Close its file, and return what opens it again with all that the user had set."""
    source, crs, provider = map_layer.source(), map_layer.crs(), map_layer.dataProvider()
    own_crs = provider is not None and crs != provider.crs()
    is_vector = provider is not None and isinstance(map_layer, QgsVectorLayer)
    encoding, subset = (provider.encoding(), map_layer.subsetString()) if is_vector else ("", "")
    if map_layer.isValid() and map_layer.providerType() == "ogr":
        provider.reloadData()  # or the connections of its readers would outlive it for a while
    _point_at(map_layer, "")

    def reopen() -> None:
        if sip.isdeleted(map_layer):
            return
        _point_at(map_layer, source)
        if own_crs:
            map_layer.setCrs(crs)
        if encoding and map_layer.source().lower().partition("|")[0].endswith(".csv"):
            map_layer.setProviderEncoding(encoding)  # other formats state their own
        if subset and subset != map_layer.subsetString():
            map_layer.setSubsetString(subset)

    return reopen


def _point_at(map_layer: QgsMapLayer, source: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    map_layer.setDataSource(source, map_layer.name(), map_layer.providerType(), options)
