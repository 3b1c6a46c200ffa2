"""The editor where there is no model to update: it reads the logs, and ends in a saved table."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsMapLayer, QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QPushButton, QWidget

from ...core.progress import Progress
from ...project.latest_model import latest_model
from ...project.logs_layer import has_points
from ...project.open_files import file_of
from .dialog import ColumnDialog
from .sources import Opening, from_file, from_parameters

_LOGS = (
    "Borehole logs and models (*.ags *.AGS *.csv *.CSV *.tsv *.txt *.xlsx *.xls *.ods *.gpkg "
    "*.shp *.geojson *.strataseq);;All files (*)"
)


class TableDialog(ColumnDialog):
    """After OK, ``path`` is a table that holds the column."""

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(None, (), parent)
        self.ok.setText("Save and Use")

    def load(self, job: Callable[[Progress], Opening]) -> None:
        self.work("Reading the logs…", job, self._loaded)

    def _loaded(self, opening: Opening) -> None:
        if self.is_changed or self.path:  # the user's own column outlasts a change of logs
            self.change_logs(opening.tally)
        else:
            self.begin(opening.tally, opening.column, opening.path)
        if opening.trouble:
            self.warn(opening.trouble)
        if opening.suggest:
            self.suggest()

    def accept(self) -> None:
        if self.is_saved:
            super().accept()
        else:
            self.ask_save(self._save_and_accept)

    def _save_and_accept(self, path: Path) -> None:
        self.save_table(path)
        if self.is_saved:
            self.accept()


class ChoosingDialog(TableDialog):
    """The user chooses the logs too. ``map_layer`` is the one that is shown, if it is one."""

    def __init__(self, active: QgsMapLayer | None, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.map_layer: QgsVectorLayer | None = None
        self.sources, self.browse = QComboBox(), QPushButton("File…")
        self.sources.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        row = QHBoxLayout()
        for widget in (QLabel("Boreholes"), self.sources, self.browse):
            row.addWidget(widget, int(widget is self.sources))
        self.layout().insertLayout(0, row)
        self._choices: list[Any] = []  # a path or a map layer for each entry
        self._shown = -1
        self._list_sources(active)
        self.sources.activated.connect(self._choose)
        self.browse.clicked.connect(lambda: self.ask_file("Open Logs", _LOGS, self.choose_file))
        self.worker.busy_changed.connect(self._show_choice)
        if self._choices:
            self._choose(self.sources.currentIndex())
        else:
            self.say("The project has no boreholes. Press File to choose logs or a model.")

    def _list_sources(self, active: QgsMapLayer | None) -> None:
        """It starts on the active point layer, unless that is one of the latest results."""
        project = QgsProject.instance()
        if model := latest_model(project):
            self._add_source(f"The latest model ({model})", model)
        for map_layer in project.layerTreeRoot().layerOrder():
            if has_points(map_layer):
                self._add_source(map_layer.name(), map_layer)
                file = file_of(map_layer)
                if map_layer is active and not (model and file and model.parent in file.parents):
                    self.sources.setCurrentIndex(self.sources.count() - 1)

    def _add_source(self, label: str, source: Path | QgsVectorLayer) -> None:
        self._choices.append(source)
        self.sources.addItem(label)

    def choose_file(self, path: Path) -> None:
        self._add_source(str(path), path)
        self._choose(self.sources.count() - 1)

    def _choose(self, entry: int) -> None:
        self.sources.setCurrentIndex(entry)
        source = self._choices[entry]
        if isinstance(source, Path):
            self.load(partial(from_file, source))
            return
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("strataseq:fit")
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        self.load(partial(from_parameters, algorithm, {"INPUT": source}, context))

    def _loaded(self, opening: Opening) -> None:
        self._shown = self.sources.currentIndex()
        source = self._choices[self._shown]
        self.map_layer = None if isinstance(source, Path) else source
        super()._loaded(opening)

    def _show_choice(self, busy: bool) -> None:
        """Logs that could not be read are not the ones that are shown."""
        if not busy:
            self.sources.setCurrentIndex(self._shown)
