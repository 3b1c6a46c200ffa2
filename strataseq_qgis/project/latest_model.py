"""The latest model file, as the QGIS project remembers it."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject

from .open_files import file_of

SCOPE = "StrataSeq"
MODEL_FILTER = "StrataSeq models (*.strataseq)"
_LATEST_MODEL = "latest_model"
_BESIDE = "latest_model_beside"


def remember_model(project: QgsProject, path: Path, beside: QgsMapLayer | None = None) -> None:
    """Make this the model that the dock and the dialogs start from. Main thread only.

    ``beside`` shows a file of the same folder. QGIS keeps track of that when a project is moved.
    """
    project.writeEntry(SCOPE, _LATEST_MODEL, project.writePath(str(path)))
    project.writeEntry(SCOPE, _BESIDE, "" if beside is None else beside.id())


def latest_model(project: QgsProject) -> Path | None:
    """The model file of the latest run, if it is still there. Main thread only."""
    stored, _ = project.readEntry(SCOPE, _LATEST_MODEL)
    path = Path(project.readPath(stored))
    beside = project.mapLayer(project.readEntry(SCOPE, _BESIDE)[0])
    if beside is not None and (neighbour := file_of(beside)):
        path = neighbour.parent / path.name
    return path if stored and path.is_file() else None
