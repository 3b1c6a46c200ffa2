"""The dock's model, line and choices, as the QGIS project keeps them."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ...core.errors import InputError
from ...core.sections.options import VIEWS, SectionOptions
from ...project.latest_model import SCOPE

#: A later release may add keys, and changes this only if it changes the meaning of one.
#: 2: no view means the model's usual one, and there are views that version 1 did not know.
VERSION = 2
_KEY = "section"

_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "view": str,
    "realisation": int,
    "facies": str,
    "contact": int,
    "corridor": float,
    "by_depth": bool,
    "exaggeration": float,
    "patterns": bool,
    "unit": str,
    "bands": lambda names: tuple(map(str, names)),
    "chainage": float,
    "levels": bool,
    "spt": bool,
    "water": bool,
}


@dataclass(frozen=True)
class Setting:
    """The colours are not part of it: maps use them too."""

    model: Path
    vertices: tuple[tuple[float, float], ...] = ()  # in the model's CRS
    name: str = "A"
    options: SectionOptions = field(default_factory=SectionOptions)
    shown: bool = True  # whether the dock is open
    observations: Path | None = None  # a file of SPT values and water strikes


def write_setting(project: QgsProject, setting: Setting) -> None:
    stored = {
        "version": VERSION,
        "model": project.writePath(str(setting.model)),
        "line": {"name": setting.name, "vertices": setting.vertices},
        "options": {name: getattr(setting.options, name) for name in _OPTIONS},
        "shown": setting.shown,
        "observations": setting.observations and project.writePath(str(setting.observations)),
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
    if stored["version"] < 2 and options.get("view") == "likely":
        del options["view"]  # it was the usual one, so a model with units now opens on those
    numbers = [
        v for name, v in options.items() if isinstance(v, (int, float)) and name != "chainage"
    ]
    in_range = all(0 <= n < math.inf for n in numbers) and math.isfinite(options.get("chainage", 0))
    if options.get("view", "likely") not in VIEWS or not in_range:
        raise ValueError(options)
    observations = stored.get("observations")
    return Setting(
        Path(project.readPath(stored["model"])),
        tuple((float(x), float(y)) for x, y in stored["line"]["vertices"]),
        str(stored["line"]["name"]),
        SectionOptions(**options),
        bool(stored["shown"]),
        Path(project.readPath(observations)) if observations else None,
    )
