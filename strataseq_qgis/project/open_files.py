"""Making the project's map layers let go of files while a run replaces them.

Windows will not replace a file that is open, and elsewhere a map layer would go on showing the old
one.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsProviderRegistry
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
    if map_layer.providerType() not in ("gdal", "ogr"):
        return None
    parts = QgsProviderRegistry.instance().decodeUri(map_layer.providerType(), map_layer.source())
    return Path(parts["path"]).resolve() if parts.get("path") else None


@contextmanager
def staged_results(folder: Path) -> Iterator[Path]:
    """A ``staged_folder`` whose files may replace ones that are open in the project."""
    with ExitStack() as afterwards, staged_folder(folder) as scratch:
        yield scratch
        names = [path.relative_to(scratch) for path in scratch.rglob("*")]
        afterwards.enter_context(_let_go(folder.resolve() / name for name in names))


@contextmanager
def _let_go(paths: Iterable[Path]) -> Iterator[None]:
    wanted = set(paths)
    sources: dict[str, str] = {}
    closed = threading.Event()

    def close() -> None:
        for map_layer in QgsProject.instance().mapLayers().values():
            if file_of(map_layer) in wanted and not map_layer.isEditable():
                sources[map_layer.id()] = map_layer.source()
                _point_at(map_layer, "")
        closed.set()

    def reopen() -> None:
        for map_layer in QgsProject.instance().mapLayers().values():
            if map_layer.id() in sources:
                _point_at(map_layer, sources[map_layer.id()])

    _main_thread.asked.emit(close)
    closed.wait(_PATIENCE)
    try:
        yield
    finally:
        _main_thread.asked.emit(reopen)


def _point_at(map_layer: QgsMapLayer, source: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    map_layer.setDataSource(source, map_layer.name(), map_layer.providerType(), options)
