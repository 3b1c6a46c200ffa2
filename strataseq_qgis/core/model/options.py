"""Check the keywords of ``fit``, and fill in the preset's choices."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from ..errors import InputError
from .kernels import SMOOTHNESS
from .settings import Settings
from .space import BETA_LIMITS

_ADDITIONS = ("per_layer", "micro_scale", "levelling", "aligned")
PRESETS: dict[str, dict[str, Any]] = {
    "site": {"base": "open", **dict.fromkeys(_ADDITIONS, True)},
    "published": {"base": "closed", **dict.fromkeys(_ADDITIONS, False)},
}
_FIXED_LIMITS = {"p": (0.0, 1.0), "mu": (0.0, math.inf), "alpha": (0.0, math.inf)}


def with_preset(preset: str, **given: Any) -> dict[str, Any]:
    """The keywords that are not None, over the preset's."""
    _check_choice("preset", preset, list(PRESETS))
    return {
        "preset": preset,
        **PRESETS[preset],
        **{k: v for k, v in given.items() if v is not None},
    }


def settings_from(chosen: Mapping[str, Any], facies: Sequence[str]) -> Settings:
    """Checked settings in plain Python values."""
    values = dict(chosen)
    _check_choice("base", values["base"], ["open", "closed"])
    _check_choice("moves", values["moves"], ["column", "elementary"])
    if "nu" in values:
        _check_choice("nu (the smoothness)", values["nu"], SMOOTHNESS)
        values["nu"] = float(values["nu"])
    for name in _ADDITIONS:
        values[name] = bool(values[name])
    for name, low, high in [
        ("azimuth", -math.inf, math.inf),
        ("anisotropy", 0.0, math.inf),
        ("mu0", 0.0, math.inf),
        ("alpha0", 0.0, math.inf),
        ("mu_tail", 0.0, 1.0),
        ("alpha_tail", 0.0, 1.0),
    ]:
        if name in values:
            values[name] = number(name, values[name], low, high)
    fixed = values.get("fixed", {})
    if not isinstance(fixed, Mapping) or not all(isinstance(v, Mapping) for v in fixed.values()):
        raise InputError(f'fixed must be like {{"clay": {{"p": 0.4}}}}, not {fixed!r}.')
    values["fixed"] = {name: _fixed(name, given, facies) for name, given in fixed.items()}
    return Settings(**values)


def number(name: str, value: Any, low: float, high: float) -> float:
    """The value, which must lie strictly between the limits."""
    if not isinstance(value, Real) or not low < float(value) < high:
        limits = [f" above {low:g}"] * (low > -math.inf) + [f" below {high:g}"] * (high < math.inf)
        raise InputError(f"{name} must be a finite number{' and'.join(limits)}, not {value!r}.")
    return float(value)


def whole_number(name: str, value: Any, least: int) -> int | None:
    """The value as an int, or None."""
    if value is not None and (not isinstance(value, Integral) or int(value) < least):
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return None if value is None else int(value)


def _check_choice(name: str, value: Any, choices: Sequence[Any]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def _fixed(name: str, given: Mapping[str, float], facies: Sequence[str]) -> dict[str, float]:
    _check_choice("A facies in fixed", name, facies)
    limits = {**_FIXED_LIMITS, "beta": (BETA_LIMITS[0] / 2, 2 * BETA_LIMITS[1])}
    for parameter in given:
        _check_choice(f"A fixed parameter of {name}", parameter, list(limits))
    return {k: number(f"The fixed {k} of {name}", v, *limits[k]) for k, v in given.items()}
