"""Fitting for a run, so that neither a fit that is under way nor a finished one is lost."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from configparser import ConfigParser
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from glob import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingFeedback

from ..core.errors import InputError
from ..core.progress import Progress
from ..formats.staging import staged_folder
from ..paths import resource
from .base import log_notes

if TYPE_CHECKING:
    from ..core.data.boreholes import Boreholes
    from ..core.fitting.model import Model

#: The keywords of ``fit`` that do not change its result.
_INCIDENTAL = ("executor", "progress", "checkpoint")
_KEY_LENGTH = 12

#: The fit of the last run, if that failed. It serves where the disk was too full to keep it, and
#: where the next run goes to another folder, as it does from a temporary one.
_held: dict[str, Model] = {}


@contextmanager
def fitted(
    boreholes: Boreholes,
    keywords: dict[str, Any],
    model_file: Path,
    feedback: QgsProcessingFeedback,
    progress: Progress,
) -> Iterator[Model]:
    """The model, which is kept beside the model file to be until the block has succeeded.

    If an earlier run left a fit of this very input, that is the model.
    """
    from ..formats.model_file import save

    with staged_folder(model_file.parent):
        pass  # a folder that cannot be written is refused now, not after the fit
    key = fit_key(boreholes, keywords)
    kept = model_file.with_name(f"{model_file.stem}.kept-{key}.strataseq")
    model = _kept_model(key, kept, feedback)
    if model is None:
        model = _fit(boreholes, keywords, model_file, feedback, progress)
    try:
        with suppress(InputError):  # saved now, in case QGIS is killed; a failure is told below
            if not kept.exists():
                save(model, kept)
        log_notes(feedback, model.notes)
        yield model
    except BaseException:
        _held.clear()
        _held[key] = model
        feedback.pushWarning(_whereabouts(kept))
        raise
    _held.clear()
    _remove_kept(model_file, kept, feedback)


def fit_key(boreholes: Boreholes, keywords: Mapping[str, Any]) -> str:
    """A digest of all that decides a fit."""
    chosen = {name: keywords[name] for name in sorted(keywords) if name not in _INCIDENTAL}
    files = [_contents(value) for value in chosen.values()]
    text = json.dumps([_version(), boreholes, chosen, files], default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:_KEY_LENGTH]


def _kept_model(key: str, kept: Path, feedback: QgsProcessingFeedback) -> Model | None:
    from ..formats.model_file import load

    model = _held.get(key)
    if model is None and kept.exists():
        try:
            model = load(kept)
        except InputError:
            feedback.pushWarning(f"The kept fit {kept} cannot be read, so it is made again.")
            kept.unlink()
    if model is not None:
        feedback.pushInfo("An earlier run finished the fit of this input. Going on from there.")
    return model


def _fit(
    boreholes: Boreholes,
    keywords: dict[str, Any],
    model_file: Path,
    feedback: QgsProcessingFeedback,
    progress: Progress,
) -> Model:
    from ..api import fit

    checkpoint = model_file.with_name(f"{model_file.name}.checkpoint")
    try:
        return fit(boreholes, checkpoint=checkpoint, progress=progress, **keywords)
    except BaseException:
        files = sorted(checkpoint.parent.glob(f"{escape(checkpoint.name)}*"))
        if feedback.isCanceled() and files:
            feedback.pushInfo(
                f"The fit so far is kept in {' and '.join(map(str, files))}. A run with the same "
                "input and settings, into the same place, goes on from there."
            )
        raise


def _whereabouts(kept: Path) -> str:
    again = "A run with the same input and settings of the fit goes straight on from it"
    if kept.exists():
        return f"The finished fit is kept in {kept}. {again}."
    return (
        f"The finished fit could not be saved in {kept.parent}, so it is held in memory. {again}, "
        "into any folder, until QGIS is closed or another model is fitted."
    )


def _remove_kept(model_file: Path, kept: Path, feedback: QgsProcessingFeedback) -> None:
    pattern = f"{escape(model_file.stem)}.kept-{'[0-9a-f]' * _KEY_LENGTH}.strataseq"
    for path in model_file.parent.glob(pattern):
        with suppress(OSError):  # the results are there all the same
            path.unlink()
            if path != kept:
                feedback.pushInfo(f"Removed {path}, the fit of an unfinished run with other input.")


def _version() -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(resource("").with_name("metadata.txt"), encoding="utf-8")
    return metadata["general"]["version"]


def _contents(value: Any) -> list[str]:
    """If a keyword names a file, the digests of that and of the files that may hold its rows."""
    if not isinstance(value, (str, os.PathLike)):
        return []
    name = os.fspath(value).partition("|")[0]
    names = name, f"{name}-wal", name.removesuffix(".shp") + ".dbf"
    files = filter(os.path.isfile, names)
    return [hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files]


def _plain(value: Any) -> Any:
    """What JSON has no form for. A kind that is not known is an error, not left out of the key."""
    import numpy as np

    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, (set, frozenset)):
        return sorted(value)
    return os.fspath(value)
