"""The uncertainty before or after some new holes, as a GeoTIFF."""

from __future__ import annotations

from pathlib import Path

from ...core.checking.wording import counted
from ...core.planning.advice import Advice
from ...core.planning.doubt import DoubtMaps
from ..geotiff import GeoTiff
from ..results import model_metadata

_BLOCK = (256, 256)


def write_doubt_map(advice: Advice, maps: DoubtMaps, after: bool, path: Path) -> None:
    """One band, in metres."""
    model, grid, question = advice.source.model, maps.grid, advice.question
    when = f"as expected after {counted(len(advice.chosen.holes), 'hole')}" if after else "now"
    meaning = f"Standard deviation of the {question.words}, {when}"
    about = model_metadata(model, advice.source.seed)
    about |= {"STRATASEQ_TARGET": question.target.name, "TIFFTAG_IMAGEDESCRIPTION": meaning}
    with GeoTiff(path, grid, model.boreholes.crs, [meaning], "m", about, _BLOCK) as raster:
        raster.write(grid.window, (maps.after if after else maps.before)[None])
