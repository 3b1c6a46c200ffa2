"""Which layers a site's model has, and what is expected of each before the chains run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.evidence import Evidence
from ..data.limits import MAX_LAYERS, check_beds, check_parent_length
from ..model.equation import tau_of
from ..progress import Progress, part
from .alignment import Outline, outline
from .parent import check_parent, derive_parent, parse_parent

FEWEST_LOGS = 10  # fewer cannot tell an odd log from a usual one
_SPREAD, _OPEN_SPREAD, _THICKNESS_SPREAD = 0.55, 1.0, 0.25


def choose_layers(
    evidence: Evidence, given: Sequence[str] | str | None, aligned: bool, progress: Progress
) -> tuple[Outline, list[str]]:
    """The parent sequence, checked or derived, with a first correlation; and notes for the user."""
    logs = evidence.logs
    check_beds(evidence.ids, logs)
    if given is None:
        parent = derive_parent(logs, evidence.ground, part(progress, 0, 0.8))
    else:
        facies = sorted({interval.facies for log in logs for interval in log})
        parent = parse_parent(given, facies) if isinstance(given, str) else tuple(map(str, given))
        check_parent(parent, evidence.ids, logs)
    check_parent_length(parent)
    revise = aligned and given is None and np.count_nonzero(evidence.depth) >= FEWEST_LOGS
    revise = revise and len(parent) <= MAX_LAYERS // 2
    found = outline(evidence, parent, revise, part(progress, 0.8, 1))
    if len(found.parent) <= len(parent):
        return found, []
    note = (
        f"The logs could fit in {len(parent)} layers, but some only by pairing beds that lie far "
        f"apart. The model has {len(found.parent)}, so that such beds are lenses of their own."
    )
    return found, [note]


def anchors(found: Outline, thickness: bool = True) -> dict[str, list[float]]:
    """Priors from how often the first correlation finds each layer and, if asked, how thick.

    Layers of one facies could trade places, and each chain would settle on its own numbering.
    Saying which is the thick sheet and which the thin lens gives a layer one meaning in all chains.
    Of all aids to mixing this is the one that pays: see ``make validation ARGS=moves``.
    """
    return anchors_of(found, thickness) if found.seen[0] >= FEWEST_LOGS else {}


def anchors_of(found: Outline, thickness: bool) -> dict[str, list[float]]:
    """The anchors, however few the logs."""
    tau = tau_of((found.present + 0.5) / (found.seen + 1))
    spread = np.sqrt(_SPREAD**2 + 1 / np.maximum(found.seen, 1))
    # A layer that no log lacks may have any tau below that: the more even, the lower.
    spread[found.present == found.seen] = _OPEN_SPREAD
    chosen = {"tau": tau, "spread": spread}
    if thickness:
        chosen["thickness"] = found.thickness
        chosen["thickness_spread"] = np.sqrt(_THICKNESS_SPREAD**2 + 0.5 / (found.bottomed + 0.5))
    return {name: values.tolist() for name, values in chosen.items()}
