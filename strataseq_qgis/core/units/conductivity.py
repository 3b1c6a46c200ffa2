"""The hydraulic conductivity of each layer, from a user's values by facies and by unit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..data.selection import listed
from ..errors import InputError
from ..model.stored import StoredFit
from .choice import key_of

_LEAST, _GRAVEL, _MOST = 1e-20, 1.0, 1e6  # m/s
_EXAMPLE = "such as {'sand': 1e-4, 'clay': 1e-9}"


class Conductivities(NamedTuple):
    """For each layer."""

    values: np.ndarray  # (layer, 2) m/s along and across the beds
    sources: list[str]  # the user's name that gave it
    notes: list[str]


def conductivities_of(model: StoredFit, given: Mapping[str, Any]) -> Conductivities:
    """The narrowest name counts: a layer, a facies in a unit, a unit, and last a facies.

    A name that is both a unit and a facies means the facies if every facies is named.
    """
    if not isinstance(given, Mapping):
        raise InputError(f"Give the conductivities in m/s by facies or unit, {_EXAMPLE}.")
    names: dict[str, str] = {}
    values: dict[str, tuple[float, float]] = {}
    for name, value in given.items():
        key, pair = key_of(str(name)), _pair(name, value)
        if values.setdefault(key, pair) != pair:
            raise InputError(f"'{names[key]}' and '{name}' are one name. Give it one conductivity.")
        names[key] = str(name)
    facies = {key_of(name) for name in model.facies}
    as_facies = facies if facies <= names.keys() else set()
    offered = [list(_keys(model, layer, as_facies)) for layer in range(len(model.parent))]
    chosen = [next((key for key in keys if key in names), "") for keys in offered]
    known = {key for keys in offered for key in keys}
    strange = [f"'{name}'" for key, name in names.items() if key not in known]
    unknown = [f"The model has no facies or unit {listed(strange)}."] if strange else []
    if not all(chosen):
        raise InputError(" ".join([_missing(model, chosen), *unknown]))
    notes = [f"{note} That conductivity was not used." for note in unknown]
    if overruled := [name for key, name in names.items() if key in known and key not in chosen]:
        notes.append(f"Narrower names overrule the conductivity of {listed(overruled)} everywhere.")
    if high := [names[key] for key in dict.fromkeys(chosen) if max(values[key]) > _GRAVEL]:
        notes.append(f"The conductivity of {listed(high)} is above any gravel's. Is it in m/s?")
    return Conductivities(np.array([values[k] for k in chosen]), [names[k] for k in chosen], notes)


def _keys(model: StoredFit, layer: int, as_facies: set[str]) -> Iterator[str]:
    facies = key_of(model.parent[layer])
    yield key_of(model.layer_names[layer])
    if model.units:
        unit = key_of(model.layer_units[layer])
        yield from (f"{facies} in {unit}", f"unit {unit}")
        if unit not in as_facies:
            yield unit
    yield from (f"facies {facies}", facies)


def _pair(name: object, value: Any) -> tuple[float, float]:
    try:
        along, across = np.broadcast_to(np.asarray(value, dtype=float), 2).tolist()
    except (TypeError, ValueError):
        along = across = np.nan
    if not (_LEAST <= along <= _MOST and _LEAST <= across <= _MOST):
        raise InputError(
            f"The conductivity of '{name}' is {value!r}. Give m/s above 0, such as 1e-6, or two "
            "such numbers for along and across the beds."
        )
    return along, across


def _missing(model: StoredFit, chosen: list[str]) -> str:
    units: dict[str, dict[str, None]] = {}
    for layer in (layer for layer, key in enumerate(chosen) if not key):
        holding = units.setdefault(model.parent[layer], {})
        holding.update(dict.fromkeys(model.layer_units[layer : layer + 1]))
    lacking = [f"{f} (in {', '.join(held)})" if held else f for f, held in units.items()]
    cure = "for each of these facies" + ", or for the unit that holds it" * bool(model.units)
    return f"There is no conductivity for {'; '.join(lacking)}. Give one in m/s {cure}."
