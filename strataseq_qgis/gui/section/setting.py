"""The dock's model, line and choices, as the QGIS project keeps them."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ...core.errors import InputError
from ...core.sections.options import VIEWS, SectionOptions
from ...project.latest_model import SCOPE

#: A later release may add keys, and changes this only if it changes the meaning of one.
VERSION = 1
_KEY = "section"

_OPTIONS = {
    "view": str,
    "realisation": int,
    "facies": str,
    "contact": int,
    "corridor": float,
    "by_depth": bool,
    "exaggeration": float,
    "patterns": bool,
}


@dataclass(frozen=True)
class Setting:
    """The colours are not part of it: maps use them too."""

    model: Path
    vertices: tuple[tuple[float, float], ...] = ()  # in the model's CRS
    name: str = "A"
    options: SectionOptions = field(default_factory=SectionOptions)
    shown: bool = True  # whether the dock is open


def write_setting(project: QgsProject, setting: Setting) -> None:
    options = asdict(setting.options)
    stored = {
        "version": VERSION,
        "model": project.writePath(str(setting.model)),
        "line": {"name": setting.name, "vertices": setting.vertices},
        "options": {name: options[name] for name in _OPTIONS},
        "shown": setting.shown,
    }
    project.writeEntry(SCOPE, _KEY, json.dumps(stored))


def read_setting(project: QgsProject) -> Setting | None:
    """None if the project has no section; InputError if it has one that cannot be read."""
    text, _ = project.readEntry(SCOPE, _KEY)
    if not text:
        return None
    try:
        stored = json.loads(text)
        if stored["version"] <= VERSION:
            return _setting(stored, project)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        raise InputError("The section saved in this project is damaged. Draw it again.") from None
    raise InputError("This project's section was saved by a newer StrataSeq. Update the plugin.")


def _setting(stored: dict[str, Any], project: QgsProject) -> Setting:
    given = {name: stored["options"].get(name) for name in _OPTIONS}
    options = {name: _OPTIONS[name](value) for name, value in given.items() if value is not None}
    numbers = [value for value in options.values() if not isinstance(value, str)]
    if options.get("view", "likely") not in VIEWS or not all(0 <= n < math.inf for n in numbers):
        raise ValueError(options)
    return Setting(
        Path(project.readPath(stored["model"])),
        tuple((float(x), float(y)) for x, y in stored["line"]["vertices"]),
        str(stored["line"]["name"]),
        SectionOptions(**options),
        bool(stored["shown"]),
    )
