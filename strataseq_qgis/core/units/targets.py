"""A *target*: the part of the ground that a question is about, as the user types it.

It is a unit (``Alluvium``), a facies (``peat``), a facies in a unit (``sand in Alluvium``), a layer
(``03 peat``), or several of these together (``Made ground + peat``).
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.names import as_written
from ..data.selection import listed
from ..errors import InputError
from ..model.stored import StoredFit
from .choice import key_of

_TOGETHER = re.compile(r"(\s*[+,&]\s*| and | plus )")
_WITHIN = re.compile(r" (?:with)?in ")
_MOST_TERMS = 60


class GroundTarget(NamedTuple):
    """Some layers of a model."""

    name: str  # as people write it
    layers: tuple[int, ...]  # from the top down
    #: Whether it is whole units, one on another. Its top and base then exist where it is absent.
    whole: bool = False


def unit_targets(model: StoredFit) -> list[GroundTarget]:
    """Each unit, from the top down."""
    spans = zip(model.units, model.frame.spans)
    return [GroundTarget(as_written(name), tuple(span), True) for name, span in spans]


def target_names(model: StoredFit) -> tuple[list[str], list[str]]:
    """What to type for each unit, and for each facies."""
    units = [each.name for each in unit_targets(model)]
    taken = set(map(key_of, units))
    facies = dict.fromkeys(each.name for each in _facies_targets(model))
    return units, [f"Facies {key_of(name)}" if key_of(name) in taken else name for name in facies]


def parse_targets(model: StoredFit, text: str) -> list[GroundTarget]:
    """Targets parted by semicolons. With none, each unit or else each facies."""
    if (single := _term(model, key_of(text))) is not None:
        return [single]
    typed = [parse_target(model, each) for each in re.split(r"[;\n]", text) if each.strip()]
    return list(dict.fromkeys(typed)) or unit_targets(model) or _facies_targets(model)


def parse_target(model: StoredFit, text: str) -> GroundTarget:
    """One target, or InputError. A name that is both means the unit, unless 'facies' goes first."""
    if not key_of(text).strip("+,& "):
        raise InputError(f"Name a target. {_offer(model)}")
    pieces = _TOGETHER.split(key_of(text))  # names, and what joins them
    if len(pieces) > 2 * _MOST_TERMS:
        raise InputError(f"The target has more than {_MOST_TERMS} parts. Name whole units instead.")
    terms, start = [], 0
    while start < len(pieces):
        # The longest first, since a name may hold a joining word itself: Tyne and Wear Complex.
        for stop in range(len(pieces), start, -2):
            if (term := _term(model, "".join(pieces[start:stop]))) is not None:
                terms.append(term)
                start = stop + 1
                break
        else:
            if pieces[start]:
                raise InputError(_unknown(model, pieces[start]))
            start += 2
    layers = tuple(sorted({layer for term in terms for layer in term.layers}))
    in_units = {layer for term in terms if term.whole for layer in term.layers}
    whole = in_units == set(range(layers[0], layers[-1] + 1))
    return GroundTarget(" + ".join(dict.fromkeys(term.name for term in terms)), layers, whole)


def target_notes(model: StoredFit, targets: Sequence[GroundTarget]) -> list[str]:
    """Where a name could have meant something else."""
    facies = {key_of(each.name): each.layers for each in _facies_targets(model)}
    return [
        f"{unit.name} is taken as the unit. For the facies, type 'facies {key_of(unit.name)}'."
        for unit in unit_targets(model)
        if facies.get(key_of(unit.name), unit.layers) != unit.layers
        and any(unit.name in each.name.split(" + ") and each.whole for each in targets)
    ]


def _facies_targets(model: StoredFit) -> list[GroundTarget]:
    return [
        GroundTarget(as_written(name), tuple(np.flatnonzero(model.facies_of == row).tolist()))
        for row, name in enumerate(model.facies)
    ]


def _layer_targets(model: StoredFit) -> list[GroundTarget]:
    return [GroundTarget(name, (layer,)) for layer, name in enumerate(model.layer_names)]


def _named(key: str, kind: str, targets: Sequence[GroundTarget]) -> GroundTarget | None:
    """The target of this name, which may follow 'the' or its kind. Spellings of it are joined."""
    for name in (key, *(key.removeprefix(word) for word in ("the ", "all the ", f"{kind} "))):
        if found := [each for each in targets if key_of(each.name) == name]:
            return found[0]._replace(layers=tuple(sorted(k for f in found for k in f.layers)))
    return None


def _term(model: StoredFit, key: str) -> GroundTarget | None:
    units, facies = unit_targets(model), _facies_targets(model)
    for kind, targets in (("unit", units), ("facies", facies), ("layer", _layer_targets(model))):
        if (found := _named(key, kind, targets)) is not None:
            twin = kind == "facies" and _named(key_of(found.name), "unit", units)
            return found._replace(name=f"Facies {key_of(found.name)}") if twin else found
    for word in _WITHIN.finditer(key):
        what = _named(key[: word.start()], "facies", facies)
        where = _named(key[word.end() :], "unit", units)
        if what is not None and where is not None:
            return _within(model, what, where)
    return None


def _within(model: StoredFit, facies: GroundTarget, unit: GroundTarget) -> GroundTarget:
    layers = tuple(layer for layer in facies.layers if layer in unit.layers)
    if not layers:
        held = list(dict.fromkeys(model.parent[layer] for layer in unit.layers))
        raise InputError(
            f"The model has no {key_of(facies.name)} in {unit.name}, which holds: "
            f"{', '.join(held)}. Name one of those, or leave out the unit."
        )
    return GroundTarget(f"{facies.name} in {unit.name}", layers)


def _unknown(model: StoredFit, key: str) -> str:
    if ";" in key:
        return "Give one target here, with no semicolon. To take several together, join them by +."
    names = {key_of(each.name): each.name for each in _facies_targets(model) + unit_targets(model)}
    words = [word.removeprefix("the ") for word in _WITHIN.split(key)]
    strange = [word for word in words if word not in names]
    if not strange:
        return f"In '{key}', name a facies before 'in' and a unit after it. {_offer(model)}"
    close = difflib.get_close_matches(strange[0], names, 1)
    close = close or [name for name in names if strange[0] in name.split()]
    guess = f" Did you mean {names[close[0]]}?" if close else ""
    return f"'{strange[0][:60]}' is no unit or facies of this model.{guess} {_offer(model)}"


def _offer(model: StoredFit) -> str:
    units = listed([each.name for each in unit_targets(model)], 30)
    facies = f"Its facies are: {listed(list(model.facies), 30)}."
    if not units:
        return f"The model has no units. {facies} Join several by +."
    return f"The model's units are: {units}. {facies} Write 'FACIES in UNIT', or join several by +."
