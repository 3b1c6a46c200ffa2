"""A model file and the rasters beside it, as the source of sections and virtual boreholes."""

from __future__ import annotations

from pathlib import Path

from ..core.fitting.model import Model
from ..core.sections.source import GroundSource
from .results import REALISATIONS, read_run


def forecast_of(model: Model, path: Path) -> tuple[GroundSource, int]:
    """What predicts as the rasters beside ``path`` do, and how many realisations to offer."""
    run = read_run(path, model)
    forecast = GroundSource(model, run.seed, run.most_likely, run.ground)
    return forecast, max(run.realisations, REALISATIONS)
