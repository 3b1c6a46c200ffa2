"""Writing all the files of a run into a scratch folder, for Processing and for the section dock."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..core.progress import Progress, part
from .result_group import Outcome

if TYPE_CHECKING:
    from ..core.checking.remarks import Verdict
    from ..core.fitting.model import Model


class Written(NamedTuple):
    """The paths of the outcome are those that the files will have once they are in place."""

    outcome: Outcome
    notes: tuple[str, ...]  # on the rasters
    verdict: Verdict


def write_with_maps(
    model: Model,
    folder: Path,
    scratch: Path,
    keywords: Mapping[str, Any],
    executor: Executor | None,
    progress: Progress,
    colours: Mapping[str, str] | None = None,
) -> Written:
    """The whole results folder. The ``keywords`` are those of ``write_surfaces``."""
    from ..core.simulation.sites import is_levelled
    from ..formats.maps.surfaces import write_surfaces

    maps = write_surfaces(
        model, scratch, executor=executor, progress=part(progress, 0, 0.7), **keywords
    )
    written = _write_assessment(
        model, folder / maps.model.name, scratch, maps.notes, part(progress, 0.7, 1), colours
    )
    rasters = {
        name: [folder / path.relative_to(scratch) for path in paths]
        for name, paths in maps.rasters.items()
    }
    outcome = replace(
        written.outcome,
        rasters=rasters,
        column=model.column,
        plans=maps.plans,
        contours=maps.contours and folder / maps.contours.name,
        levelled=keywords["dem"] is not None or is_levelled(model),
    )
    return written._replace(outcome=outcome)


def write_without_maps(
    model: Model, path: Path, scratch: Path, progress: Progress, colours: Mapping[str, str]
) -> Written:
    """The model file, with its report and readings."""
    from ..formats.model_file import save

    save(model, scratch / path.name)
    return _write_assessment(model, path, scratch, (), progress, colours)


def write_again(
    model: Model,
    earlier: Model,
    path: Path,
    scratch: Path,
    progress: Progress,
    colours: Mapping[str, str],
) -> Written:
    """What was written of ``earlier``, whose file is ``path``: its maps too, if it has any."""
    from ..formats.results import mapped_with

    if (keywords := mapped_with(path, earlier)) is None:
        return write_without_maps(model, path, scratch, progress, colours)
    return write_with_maps(model, path.parent, scratch, keywords, None, progress, colours)


def _write_assessment(
    model: Model,
    model_file: Path,
    scratch: Path,
    notes: tuple[str, ...],
    progress: Progress,
    colours: Mapping[str, str] | None,
) -> Written:
    """The report and readings that will lie beside the model file."""
    from ..figures.report.page import write_report
    from ..formats.readings_table import write_readings

    prefix = "" if model_file.stem == "model" else f"{model_file.stem}_"
    report, readings = f"{prefix}report.html", f"{prefix}readings.csv"
    progress(0, "Writing the report")
    write_readings(model, scratch / readings)
    verdict = write_report(
        model, scratch / report, notes, lambda done, _: progress(done, ""), colours=colours
    )
    progress(1, "")  # the last chance to cancel
    outcome = Outcome(
        title=model_file.stem,
        parent=model.parent,
        layer_names=model.layer_names,
        model=model_file,
        report=model_file.with_name(report),
        readings=model_file.with_name(readings),
        headline=verdict.headline,
        trusted=verdict.level == "good",
    )
    return Written(outcome, notes, verdict)
