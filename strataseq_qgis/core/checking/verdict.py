"""Whether to trust a fit, in a geologist's words: for the report and for the Processing log."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..fitting.model import Model
from ..settling.error import is_too_short
from .agreement import (
    CHAINS,
    bone_of,
    chains_remark,
    level_of,
    reservation,
    too_short,
    warning_headline,
)
from .assessment import Assessment
from .remarks import FEW_BOREHOLES, Remark, Verdict, reach, unsettled, witnesses
from .units.assessment import UnitAssessment
from .units.verdict import unit_verdict
from .wording import NAMED, counted, in_words


def verdict(model: Model | Assessment | UnitAssessment) -> Verdict:
    """Judge a fit."""
    facts = Assessment(model) if isinstance(model, Model) else model
    if isinstance(facts, UnitAssessment):
        return unit_verdict(facts)
    if facts.model.units:
        return unit_verdict(UnitAssessment(facts.model, facts.waiting))
    if is_too_short(facts.model):
        return too_short(facts.model)
    level = level_of(facts.model, facts.error)
    findings = (
        _chains(facts, level == "good"),
        *_disputed_layers(facts, _disputed(facts)),
        _doubtful_boreholes(facts),
        *_rare_layers(facts),
        *reach(facts, "layer"),
    )
    if level == "good":
        headline = f"The results can be used: {CHAINS} agree on the ground."
        return Verdict(level, headline + reservation(facts.error), findings)
    return Verdict(level, warning_headline(facts.model, level, bone_of(facts.error)), findings)


def _chains(facts: Assessment, good: bool) -> Remark:
    more = ""
    if slow := unsettled(facts):
        more = (
            f"Their figures for the typical thickness, extent or continuity of "
            f"{_some_holders(facts, slow)} still vary, which matters most far from the boreholes."
        )
    cure = "simplify the logs: absorb thin beds, or set a shallower model depth"
    return chains_remark(facts.model, facts.error, good, more, cure)


def _some_holders(facts: Assessment, names: list[str]) -> str:
    if len(names) <= NAMED:
        return in_words(names)
    count, kind = len(facts.holders), "layers" if facts.model.settings.per_layer else "facies"
    return f"all {count} {kind}" if len(names) == count else f"{len(names)} of the {count} {kind}"


def _disputed(facts: Assessment) -> list[int]:
    """The layers on which chains disagree widely, those with the most metres at stake first."""
    order = np.argsort(-facts.disagreement.sum(axis=0), kind="stable")
    return order[facts.disputed[order]].tolist()


def _worst_boreholes(facts: Assessment, metres: np.ndarray, most: int) -> str:
    worst = np.argsort(-metres, kind="stable")[: min(most, np.count_nonzero(metres))]
    return in_words([f"{facts.model.boreholes.ids[row]} ({metres[row]:.1f} m)" for row in worst])


def _disputed_layers(facts: Assessment, disputed: list[int]) -> Iterator[Remark]:
    if not disputed:
        return
    layers = [f"{facts.names[k]} (at {dispute(facts, k)})" for k in disputed[:3]]
    layers += [facts.names[k] for k in sorted(disputed[3:])]
    yield Remark(
        "Numbered layers",
        f"The chains give the same beds to different layers of one facies: "
        f"{in_words(layers, most=15)}; most of all in "
        f"{_worst_boreholes(facts, facts.disputed_metres, 3)}. That blurs the rasters of these "
        "layers, whose mean surfaces may match none of the chains, but not those of whole facies.",
        "Do not quote the mean thickness of a layer that the chains disagree on. Quote the "
        "probability or the volume of its whole facies, or show single realisations.",
    )


def dispute(facts: Assessment, layer: int) -> str:
    """Where chains disagree on a layer, in words like ``6 boreholes, by up to 4.9 m``."""
    metres = facts.disagreement[:, layer]
    return f"{counted(np.count_nonzero(metres), 'borehole')}, by up to {metres.max():.1f} m"


def _doubtful_boreholes(facts: Assessment) -> Remark:
    if not facts.doubtful:
        return Remark("Logs", "Every logged interval has one clear reading.")
    holes = _worst_boreholes(facts, facts.doubtful_metres, NAMED)
    by_facies: dict[str, float] = defaultdict(float)
    for found in facts.doubtful:
        by_facies[found.interval.facies] += found.interval.bottom - found.interval.top
    facies = max(by_facies, key=by_facies.__getitem__).replace("_", " ")
    return Remark(
        "Logs open to more than one reading",
        f"Of {len(facts.readings):,} logged intervals, {len(facts.doubtful):,} could be one of "
        f"several layers of their facies, above all {facies}. The results allow for this. Most "
        f"metres are in doubt in {holes}.",
        f"If the descriptions let you tell the layers of {facies} apart (by colour, strength or "
        "formation), give them different facies names and run again.",
    )


def _rare_layers(facts: Assessment) -> Iterator[Remark]:
    rare = np.flatnonzero(facts.met.sum(axis=0).round() < FEW_BOREHOLES).tolist()
    if rare:
        yield Remark(
            "Layers with little evidence",
            f"{in_words([witnesses(facts, layer) for layer in rare])}. Fewer than "
            f"{FEW_BOREHOLES} boreholes meet such a layer. It may be a local lens, or lie below "
            "most boreholes: either way, its extent and thickness elsewhere are little more than "
            "a guess.",
            "Check the logs that show a layer with little evidence. If it is a minor bed, absorb "
            "it or group its facies with another.",
        )
