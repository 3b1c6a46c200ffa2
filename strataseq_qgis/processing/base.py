"""What all the algorithms share: identity, help, progress, cancelling and clean errors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar

import qgis.utils
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QCoreApplication, QThread
from qgis.PyQt.QtGui import QIcon

from ..core.errors import InputError
from ..core.progress import Progress
from ..paths import resource
from ..project import compat
from ..project.colours import read_colours
from ..requirements import missing_packages_advice

Parameters = dict[str, Any]

#: The toolbox's groups by id. QGIS sorts them by name, so numbers keep the order of the work.
#: The main job belongs to none, so that it is seen first.
GROUPS = {
    "": "",
    "logs": "1. Borehole logs",
    "model": "2. Modelling step by step",
    "predict": "3. Sections and predicted logs",
    "plans": "4. Plans and volumes",
    "drilling": "5. Further drilling",
    "handover": "6. Handing over",
    "practice": "7. Made-up sites",
}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the class attributes and defines ``declare`` and ``execute``.

    Its id is the name of its module.
    """

    title: ClassVar[str]
    summary: ClassVar[str]  # one sentence, for the toolbox's tooltip
    help_text: ClassVar[str]  # HTML; blank lines part the paragraphs
    group_id: ClassVar[str] = ""  # a key of GROUPS
    keywords: ClassVar[tuple[str, ...]] = ()  # for the toolbox's search

    def declare(self) -> None:
        """Add the parameters and outputs."""
        raise NotImplementedError

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Do the work and return the outputs. In the desktop this runs off the main thread."""
        raise NotImplementedError

    def add(
        self, parameter: QgsProcessingParameterDefinition, tip: str = "", *, advanced: bool = False
    ) -> None:
        """Add a parameter with its help."""
        parameter.setHelp(tip)
        if advanced:
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        self.addParameter(parameter)

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def displayName(self) -> str:
        return self.title

    def shortDescription(self) -> str:
        return self.summary

    def shortHelpString(self) -> str:
        # The dialog makes a paragraph of every line.
        return "\n".join(" ".join(block.split()) for block in self.help_text.split("\n\n"))

    def groupId(self) -> str:
        return self.group_id

    def group(self) -> str:
        return GROUPS[self.group_id]

    def tags(self) -> list[str]:
        return ["borehole", "geology", "stratigraphy", *self.keywords]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(resource("icon.svg"))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def canExecute(self) -> tuple[bool, str]:
        advice = missing_packages_advice()
        return not advice, advice

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.declare()

    def processAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        try:
            return self.execute(parameters, context, feedback or QgsProcessingFeedback())
        except (InputError, QgsProcessingException) as error:
            message = str(error)
        except OSError as error:
            message = _file_trouble(error)
        except MemoryError:
            message = "Out of memory. Close other programs, or ask for a coarser or smaller result."
        # Raised out here so that QGIS has no chain of exceptions to print.
        raise QgsProcessingException(message)


class ColouredAlgorithm(Algorithm):
    """An algorithm that draws: it takes the project's colours before it leaves the main thread."""

    colours: Mapping[str, str] = MappingProxyType({})

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        if context.project() is not None:
            self.colours = read_colours(context.project())
        return True


def _file_trouble(error: OSError) -> str:
    if not error.filename:
        return str(error)
    return (
        f"Cannot use {error.filename}: {error.strerror}. Check that the folder can be written to, "
        "that the disk has room and that no other program has the file open."
    )


def on_main_thread() -> bool:
    """Whether the project and widgets may be touched."""
    application = QCoreApplication.instance()
    return application is not None and QThread.currentThread() == application.thread()


def progress_of(feedback: QgsProcessingFeedback) -> Progress:
    """A callback that moves the progress bar, and raises once the user has cancelled.

    QGIS copies each status into the log, so a status is shown only when its words change or the
    bar has moved by a tenth: a count that ticks up would otherwise drown the notes.
    """
    shown, shown_words, shown_at = "", "", 0.0

    def report(fraction: float, status: str) -> None:
        nonlocal shown, shown_words, shown_at
        if qgis.utils.iface is None and on_main_thread():
            QCoreApplication.processEvents()  # how Ctrl-C arrives under qgis_process
        if feedback.isCanceled():
            raise QgsProcessingException("Cancelled. Earlier results are as they were.")
        feedback.setProgress(100 * fraction)
        words = "".join(filter(str.isalpha, status))
        if status and (words != shown_words or (status != shown and fraction >= shown_at + 0.1)):
            shown, shown_words, shown_at = status, words, fraction
            feedback.setProgressText(status)

    return report


def log_notes(feedback: QgsProcessingFeedback, notes: Iterable[str]) -> None:
    """Put each note in the Processing log."""
    for note in notes:
        feedback.pushInfo(note)
