"""The latest model file, as the QGIS project remembers it."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject

SCOPE = "StrataSeq"
_LATEST_MODEL = "latest_model"


def remember_model(project: QgsProject, path: Path) -> None:
    """Make this the model that the dock and the dialogs start from. Main thread only."""
    project.writeEntry(SCOPE, _LATEST_MODEL, project.writePath(str(path)))


def latest_model(project: QgsProject) -> Path | None:
    """The model file of the latest run, if it is still there. Main thread only."""
    stored, _ = project.readEntry(SCOPE, _LATEST_MODEL)
    path = Path(project.readPath(stored))
    return path if stored and path.is_file() else None
