"""The colours that the user gave to facies, as the QGIS project keeps them. Main thread only."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from types import MappingProxyType

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject

from .base import Algorithm, Parameters
from .project import SCOPE

VERSION = 1
_KEY = "colours"


def read_colours(project: QgsProject) -> dict[str, str]:
    """``#rrggbb`` by facies. Any that cannot be read are left to their customary colour."""
    try:
        stored = json.loads(project.readEntry(SCOPE, _KEY)[0])
        colours = dict(stored["colours"]) if stored["version"] == VERSION else {}
    except (ValueError, KeyError, TypeError):
        return {}
    return {name: c for name, c in colours.items() if re.fullmatch(r"#[0-9a-fA-F]{6}", str(c))}


def write_colours(project: QgsProject, colours: Mapping[str, str]) -> None:
    project.writeEntry(SCOPE, _KEY, json.dumps({"version": VERSION, "colours": dict(colours)}))


class ColouredAlgorithm(Algorithm):
    """An algorithm that draws: it takes the project's colours before it leaves the main thread."""

    colours: Mapping[str, str] = MappingProxyType({})

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        if context.project() is not None:
            self.colours = read_colours(context.project())
        return True
