"""What a fit can take over from an earlier model of the site, and when it had better not."""

from __future__ import annotations

import hashlib
from difflib import SequenceMatcher

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..model.equation import mean_excess
from ..model.settings import Settings
from ..model.space import span_of
from ..model.stored import log_ends
from ..sampler.problem import Problem
from ..sampler.running.resuming import Earlier
from .model import Model
from .survey import Survey

_MODEL = (
    *("base", "fixed", "nu", "per_layer", "micro_scale", "levelling", "aligned"),
    *("azimuth", "anisotropy", "mu_tail", "alpha_tail"),
)
_LIKE_SCALES = 1.5  # those of the priors follow the site, and so change a little with new holes
_LEAST_MATCHED = 0.7  # of the layers
_SAME_SPOT = 0.01  # metres
_MOST_NEW = 0.25  # of the boreholes
_CHANCE, _SLIGHT = 4.0, 0.2  # standard errors, and metres more, by which a contact may move
_MOST_SHIFT = 1.0  # posterior standard deviations, of a typical parameter


def check_start(start: object, survey: Survey) -> None:
    """Refuse what is not a model of this site."""
    if not isinstance(start, Model):
        raise InputError(
            f"start must be an earlier model of the site, not {type(start).__name__}. "
            "Give what fit or load returned."
        )
    apart = cKDTree(start.sites).query(survey.evidence.xy)[0].min()
    if apart > span_of(start.sites):
        raise InputError(
            f"The model to start from is of another site, or in another CRS: its boreholes lie "
            f"{apart:,.0f} m or more from these. Give an earlier model of this site, or none."
        )


def earlier_draws(
    start: Model, survey: Survey, problem: Problem, layer_units: tuple[str, ...] = ()
) -> Earlier | None:
    """For any of a fit's problems; None if the earlier model is too unlike it."""
    if bool(start.units) != bool(survey.column) or not _alike(start.settings, problem.settings):
        return None
    closing = np.array(start.frame.closing, dtype=np.intp)
    if problem.makeup is not None:
        if start.units != problem.parent:
            return None
        layer = closing
    else:
        layer = _matched(
            list(zip(start.parent, start.layer_units or [""] * len(start.parent))),
            list(zip(problem.parent, layer_units or [""] * len(problem.parent))),
        )
        if np.mean(layer >= 0) < _LEAST_MATCHED:
            return None
        layer[np.isin(layer, closing)] = -1  # their place holds the unit's field
    site = cKDTree(start.sites).query(survey.evidence.xy)[1]
    return Earlier(start.latent, start.parameters, start.level, site, layer)


def _alike(old: Settings, new: Settings) -> bool:
    """A parameter that was held or left out has no scatter, and chains would stay where it was."""
    scales = np.array([old.mu0 / new.mu0, old.alpha0 / new.alpha0])
    return (
        all(getattr(old, name) == getattr(new, name) for name in _MODEL)
        and old.anchors.keys() == new.anchors.keys()
        and bool((np.abs(np.log(scales)) < np.log(_LIKE_SCALES)).all())
    )


def _matched(old: list[tuple[str, str]], new: list[tuple[str, str]]) -> np.ndarray:
    layer = np.full(len(new), -1)
    for before, now, count in SequenceMatcher(None, old, new, False).get_matching_blocks():
        layer[now : now + count] = np.arange(before, before + count)
    return layer


def fingerprint(earlier: Earlier | None) -> str:
    """Tells the checkpoints of runs from different models apart."""
    if earlier is None:
        return ""
    return hashlib.sha256(earlier.parameters["mu"].tobytes() + earlier.layer.tobytes()).hexdigest()


def is_upset(start: Model, now: Model) -> bool:
    """Whether so much has moved that a short run from the earlier model may not have arrived."""
    distance, old = cKDTree(start.boreholes.xy).query(now.boreholes.xy)
    same = np.flatnonzero(distance < _SAME_SPOT)
    if len(same) < (1 - _MOST_NEW) * max(len(now.boreholes), len(start.boreholes)):
        return True
    return _is_reread(start, now, old[same], same) or _shift(start, now) > _MOST_SHIFT


def _is_reread(start: Model, now: Model, old: np.ndarray, new: np.ndarray) -> bool:
    """Whether a contact has moved in any log that has no new edit.

    Logs that hold each other follow an edit in only some of the chains of a short run.
    """
    if not now.units:
        return False
    edited = {edit.borehole for edit in {*start.edits.stretches} ^ {*now.edits.stretches}}
    left = np.array([now.boreholes.ids[row] not in edited for row in new], dtype=bool)
    ends = np.minimum(log_ends(now)[new[left]], now.max_depth)[:, None]
    before, after = (
        np.minimum(model.by_unit(model.thickness[:, :, rows]).cumsum(axis=3), ends).mean(axis=1)
        for model, rows in ((start, old[left]), (now, new[left]))
    )
    # The new chains' own scatter is left out: it is large just when only some have followed.
    error = np.sqrt(2 * before.var(axis=0) / max(len(before) - 1, 1))
    moved = np.abs(after.mean(axis=0) - before.mean(axis=0))
    return bool((moved > _CHANCE * error + _SLIGHT).any())


def _shift(start: Model, now: Model) -> float:
    """How far the worst unit's or layer's typical thickness has moved."""
    if now.units:
        based = len(now.units) - (now.frame.floor is not None)
        old, new = np.array(start.frame.closing[:based], dtype=np.intp), np.arange(based)
    else:
        layer = _matched([(name, "") for name in start.parent], [(name, "") for name in now.parent])
        old, new = layer[layer >= 0], np.flatnonzero(layer >= 0)
    before, after = _log_mean_thickness(start)[..., old], _log_mean_thickness(now)[..., new]
    moved = np.abs(after.mean(axis=(0, 1)) - before.mean(axis=(0, 1)))
    return float(np.max(moved / np.maximum(before.std(axis=(0, 1)), 1e-6), initial=0))


def _log_mean_thickness(model: Model) -> np.ndarray:
    mu, beta, tau = (model.parameters[name] for name in ("mu", "beta", "tau"))
    return np.log(mu) + beta * np.log(mean_excess(tau))
