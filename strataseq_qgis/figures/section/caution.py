"""What a section must pass on of the verdict on its model."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from ...core.checking.verdict import verdict
from ...core.fitting.model import Model

_said: WeakKeyDictionary[Model, tuple[str, ...]] = WeakKeyDictionary()


def caution_on(model: Model) -> tuple[str, ...]:
    """Nothing, or the verdict's headline."""
    if model.run.converged and not model.units:
        return ()
    if model not in _said:
        judged = verdict(model)
        _said[model] = () if judged.level == "good" else (judged.headline,)
    return _said[model]
