"""The colours that the user gave to facies, as the QGIS project keeps them. Main thread only."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping

from qgis.core import QgsProject

from .latest_model import SCOPE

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
