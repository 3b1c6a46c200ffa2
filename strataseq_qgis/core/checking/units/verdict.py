"""Whether to trust a model with units, in a geologist's words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...data.names import as_written
from ...settling.error import is_too_short
from ..agreement import (
    CHAINS,
    bone_of,
    chains_remark,
    level_of,
    reservation,
    too_short,
    warning_headline,
)
from ..remarks import (
    ACCEPTABLE_SHARE,
    FEW_BOREHOLES,
    POOR_SHARE,
    Remark,
    Verdict,
    reach,
    unsettled,
    witnesses,
)
from ..wording import counted, depths, in_words, metres
from .assessment import Rivals, UnitAssessment
from .rows import LogStretch

_GRAVE = 0.25  # of a unit's logged metres in doubt: the headline says so
_SLIGHT = 0.02  # likewise: less is only counted
_TOLD = 3  # pairs of units, and stretches of each


def unit_verdict(facts: UnitAssessment) -> Verdict:
    """Judge the ground. Slow parameters, and doubt between like layers, are only noted."""
    contacts = facts.contacts
    if is_too_short(facts.model):
        return too_short(facts.model)
    level = level_of(facts.model, facts.layers.error)
    if facts.split_share > POOR_SHARE:
        level = "poor"
    elif level == "good" and not _agree_on_logs(facts):
        level = "caution"
    chains, doubts = _chains(facts, level == "good"), list(_doubts(facts))
    findings = (
        # Where facies cannot tell two units apart, a code helps more than a longer run.
        *([*doubts, chains] if grave_doubts(facts) else [chains, *doubts]),
        *_codes(facts),
        *_rare_units(facts),
        *reach(contacts, "unit"),
        *_like_layers(facts),
    )
    return Verdict(level, _headline(facts, level), findings)


def _agree_on_logs(facts: UnitAssessment) -> bool:
    return facts.split_share < ACCEPTABLE_SHARE


def grave_doubts(facts: UnitAssessment) -> list[Rivals]:
    """Those that touch so much of a unit that its figures should not be quoted alone."""
    return [one for one in facts.doubts if _share(facts, one) > _GRAVE and one.boreholes > 1]


def _share(facts: UnitAssessment, rivals: Rivals) -> float:
    """How much of the lesser of two units lies where they are rivals."""
    held = sum(stretch.length * stretch.probability for stretch in rivals.stretches)
    units = list(rivals.units)
    return float(np.max(np.asarray(held)[units] / np.maximum(facts.unit_metres[units], 1)))


def _headline(facts: UnitAssessment, level: str) -> str:
    if level != "good":
        bone = bone_of(facts.layers.error) if _agree_on_logs(facts) else _bone(facts)
        return warning_headline(facts.model, level, bone)
    text = f"The results can be used: {CHAINS} agree on the contacts"
    if facts.contacts.disputed.any():
        holes = facts.contacts.disagreement[:, facts.contacts.disputed].any(axis=1)
        text += (
            f", except in {in_words([facts.model.boreholes.ids[k] for k in holes.nonzero()[0]])}"
        )
    if grave := grave_doubts(facts):
        upper, lower = _names(facts, grave[0].units)
        text += f". The logs do not always tell {upper} from {lower}"
    return f"{text}.{reservation(facts.layers.error)}"


def _bone(facts: UnitAssessment) -> str:
    """What the chains mainly disagree on."""
    contacts = facts.contacts
    if splits := [one for one in facts.splits[:2] if one.metres > facts.splits[0].metres / 2]:
        pairs = (" and ".join(_names(facts, one.units)) for one in splits)
        return f"the contact between {', and that between '.join(pairs)}"
    worst = sorted(np.argsort(-contacts.disagreement.sum(axis=0), kind="stable")[:2])
    what = "contact between" if worst[-1] - worst[0] == 1 else "contacts of"
    return f"the {what} {in_words(_names(facts, worst))}"


def _chains(facts: UnitAssessment, good: bool) -> Remark:
    contacts, more = facts.contacts, []
    if contacts.disputed.any() or not _agree_on_logs(facts):
        worst = np.argsort(-contacts.disputed_metres, kind="stable")[:_TOLD]
        holes = [facts.model.boreholes.ids[k] for k in worst if contacts.disputed_metres[k]]
        clear = "" if facts.doubtful_metres[worst].any() else ", whose logged rows are not in doubt"
        more.append(
            f"In {max(contacts.disputed_share, 0.01):.0%} of the drilled metres they differ on "
            f"{_bone(facts)}, most of all in {in_words(holes)}{clear}. Maps and sections pool the "
            "chains, so there they may match none of them."
        )
    if slow := unsettled(contacts):
        every = len(slow) == len(contacts.holders) > 1
        more.append(
            f"Their figures for the typical thickness and extent of "
            f"{'the units' if every else in_words(slow)} still vary, which matters most far "
            "from the boreholes."
        )
    cure = "give units to more logs, above all where they differ"
    return chains_remark(facts.model, facts.layers.error, good, " ".join(more), cure)


def _doubts(facts: UnitAssessment) -> Iterator[Remark]:
    if not facts.doubts:
        yield Remark("Logs", "Every logged row has one clear unit.")
        return
    grave = {one.units for one in grave_doubts(facts)}
    weighty = [one for one in facts.doubts if _share(facts, one) > _SLIGHT and one.metres >= 1]
    told = sorted(weighty, key=lambda one: one.units not in grave)[:_TOLD]
    for rivals in told:
        yield _doubt(facts, rivals, rivals.units in grave)
    if rest := sum(r.metres for r in facts.doubts if r.units not in {one.units for one in told}):
        topic, lead = ("Lesser doubts", "Another") if told else ("Logs", "Only")
        yield Remark(topic, f"{lead} {metres(rest)} of log could be in more than one unit.")


def _doubt(facts: UnitAssessment, rivals: Rivals, grave: bool) -> Remark:
    upper, lower = _names(facts, rivals.units)
    facies = in_words([name.replace("_", " ") for name in rivals.facies]) or "log"
    places = [_place(facts, stretch) for stretch in rivals.stretches[:_TOLD]]
    most = "above all in" if len(rivals.stretches) > _TOLD else "in"
    text = (
        f"In {counted(rivals.boreholes, 'borehole')}, {metres(rivals.metres)} of {facies} could "
        f"be either: {most} {in_words(places)}."
    )
    advice = (
        f"To tell {upper} from {lower}, read the description of {places[0]}, give it a unit in the "
        "section dock, and press Update. A few such logs guide their neighbours."
    )
    if grave:
        advice += " Until then, quote the two units together."
    # Codes that contradict each other are told of elsewhere, with their own advice.
    return Remark(f"{upper} or {lower}", text, "" if rivals.stretches[0].code else advice)


def _codes(facts: UnitAssessment) -> Iterator[Remark]:
    def told(stretch: LogStretch) -> str:
        how = "taken as" if facts.kept(stretch) < 0.5 else "may be"
        other = facts.contacts.names[facts.instead(stretch)]
        return f"{_place(facts, stretch)} (logged as {as_written(stretch.code)}, {how} {other})"

    if facts.gave_way:
        yield Remark(
            "Codes that gave way",
            f"{in_words(list(map(told, facts.gave_way)), _TOLD)}. There the codes of a log "
            "contradict the order of the column.",
            "Check the codes that gave way. If they are right, the column is not: change its "
            "order, or merge units that interleave.",
        )


def _rare_units(facts: UnitAssessment) -> Iterator[Remark]:
    contacts = facts.contacts
    if rare := np.flatnonzero(contacts.met.sum(axis=0).round() < FEW_BOREHOLES).tolist():
        yield Remark(
            "Units with little evidence",
            f"{in_words([witnesses(contacts, unit) for unit in rare])}. Fewer than "
            f"{FEW_BOREHOLES} boreholes meet such a unit, so its extent and thickness elsewhere "
            "are little more than a guess.",
            "If more logs meet a unit with little evidence, name it in them: facies alone may "
            "not tell it from its neighbours. If it is minor, merge it with one of those.",
        )


def _like_layers(facts: UnitAssessment) -> Iterator[Remark]:
    if len(facts.model.parent) > len(facts.model.units) and facts.layers_in_doubt:
        yield Remark(
            "Numbered layers",
            f"Within their unit, {counted(facts.layers_in_doubt, 'logged row')} could be one of "
            "several layers of the same facies. That blurs only the rasters of the numbered "
            "layers, not those of units or facies.",
        )


def _names(facts: UnitAssessment, units: Sequence[int]) -> list[str]:
    return [facts.contacts.names[unit] for unit in units]


def _place(facts: UnitAssessment, stretch: LogStretch) -> str:
    return f"{facts.model.boreholes.ids[stretch.borehole]} at {depths(stretch.top, stretch.bottom)}"
