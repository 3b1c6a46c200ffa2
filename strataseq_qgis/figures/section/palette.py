"""The colours and names of one model's units, facies and layers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ...core.data.names import as_written
from ...core.fitting.model import Model
from ..colours import facies_colours, layer_colours, unit_colours


class Palette(NamedTuple):
    """Each colour is ``#rrggbb``."""

    units: dict[str, str]
    facies: dict[str, str]  # the model's first, then any that are logged only beneath it
    layers: list[str]


def palette_of(model: Model, own: Mapping[str, str]) -> Palette:
    """``own`` are the user's colours."""
    units = unit_colours(model.column, own)
    if not has_lithology(model):
        own = {**own, **{name: units[unit] for name, unit in _units_by_code(model).items()}}
    logged = facies_colours([*model.facies, *model.boreholes.facies], own)
    facies = logged | facies_colours(model.facies, own)
    return Palette(units, facies, layer_colours(model.parent, own))


def has_lithology(model: Model) -> bool:
    """False for a table of formation tops, whose facies only repeat the units."""
    return not set(model.facies) <= _units_by_code(model).keys()


def layer_label(model: Model, layer: int) -> str:
    """Like ``01 Made ground``."""
    return f"{model.layer_names[layer].split()[0]} {as_written(model.parent[layer])}"


def _units_by_code(model: Model) -> dict[str, str]:
    return {code: unit.name for unit in model.column for code in (unit.name, *unit.codes)}
