"""What the dock has done in the background. Nothing here touches a widget."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.data.observations import Observations
from ...core.progress import Progress
from ...core.sections.line import SectionLine
from ...core.sections.options import Page, SectionOptions
from ...core.sections.section import Section, cut_section
from ...core.sections.source import GroundSource
from ...figures.fonts import font_notes
from ...figures.section.export import export_section
from ...figures.section.scene import Scene
from ...formats.model_file import load
from ...formats.observation_file import read_observations
from ...formats.section_source import forecast_of
from ...project.open_files import staged_results
from .correcting.history import History, stamp_of


class Opened(NamedTuple):
    """A model file, ready to predict as the rasters beside it do."""

    source: GroundSource
    realisations: int  # how many to offer
    notes: list[str]
    history: History

    def holds(self, line: SectionLine) -> bool:
        """Whether a line that was drawn for another model crosses this one's site."""
        xy = self.source.model.boreholes.xy
        return bool(line.locate(xy)[1].min() <= max(np.hypot(*np.ptp(xy, axis=0)) / 2, 100))


def open_model(path: Path, _progress: Progress) -> Iterator[Opened]:
    stamp, model = stamp_of(path), load(path)
    yield Opened(*forecast_of(model, path), font_notes(model), History(path, model, stamp))


class Observed(NamedTuple):
    """A file of SPT values and water strikes, as far as it has been read."""

    path: Path | None = None
    observations: tuple[Observations, ...] = ()
    notes: tuple[str, ...] = ()


def read_tests(path: Path, boreholes: Sequence[str], _progress: Progress) -> Iterator[Observed]:
    yield Observed(path, *read_observations(path, boreholes))


def make_scene(
    source: GroundSource,
    line: SectionLine,
    section: Section | None,
    options: SectionOptions,
    progress: Progress,
) -> Iterator[Scene]:
    """``section`` is the one along ``line``, if it has been cut already."""
    section = section or cut_section(source, line, progress)
    yield Scene(section, options).prepared(progress)
    following = options.realisation + 1
    if options.view == "realisation" and following not in section.realisations:
        section.simulate(range(following, following + 1), progress)


def export(scene: Scene, path: Path, page: Page, progress: Progress) -> Iterator[str]:
    """Yields what to tell the user."""
    with staged_results(path.parent) as scratch:  # the map lets go of a file that is replaced
        first, *more = export_section(scene, scratch / path.name, page, progress)
    yield f"Exported to {path.with_name(first.name)}" + f" and {len(more)} more" * bool(more)
