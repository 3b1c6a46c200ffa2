"""How much StrataSeq takes on. Each check is quick, and comes before anything is allocated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from ..errors import InputError
from .boreholes import Boreholes, Log

MAX_FILE_BYTES = 200 * 2**20  # of a text file, or of a workbook once unpacked
MAX_ROWS = 1_000_000
MAX_DEPTH = 15_000.0  # metres; deeper than any hole yet drilled
MAX_BOREHOLES = 20_000
MAX_FACIES = 30
MAX_LAYERS = 200
MAX_CELLS = 100_000_000
MAX_GRID_VALUES = 10**11  # cells x layers x realisations
_FEWER_LAYERS = (
    "Absorb thin beds, group the facies with a mapping table, or model to a smaller depth."
)


def check_boreholes(boreholes: Boreholes, *, partial: bool = False) -> None:
    """Refuse more boreholes or facies than can be fitted. ``partial``: the input has yet more."""
    there_are = "There are at least" if partial else "There are"
    if len(boreholes) > MAX_BOREHOLES:
        raise InputError(
            f"{there_are} {len(boreholes):,} boreholes, and the limit is {MAX_BOREHOLES:,}. Check "
            "that the borehole column names each hole and not each row, or select those of a "
            "smaller area."
        )
    counts = Counter(interval.facies for log in boreholes.logs for interval in log)
    if len(counts) > MAX_FACIES:
        rarest = ", ".join(f"'{name[:40]}'" for name, _ in counts.most_common()[-3:])
        raise InputError(
            f"{there_are} {len(counts):,} different facies (such as {rarest}), and the limit is "
            f"{MAX_FACIES}. The facies column may hold free text or detailed codes. Pick another "
            "column, have them grouped by main lithology, or group them with a mapping table: "
            "'Check borehole logs' writes a draft of one."
        )


def check_beds(ids: Sequence[str], logs: Sequence[Log]) -> None:
    """Refuse, before a parent sequence is sought, logs that none within the limit could hold."""
    beds = [Counter(name for name, _ in groupby(i.facies for i in log)) for log in logs]
    fewest = sum(max(count[name] for count in beds) for name in set().union(*beds))
    if fewest > MAX_LAYERS:
        most, name = max((sum(count.values()), name) for count, name in zip(beds, ids))
        raise InputError(
            f"The logs need at least {fewest:,} layers, and the limit is {MAX_LAYERS}. Borehole "
            f"{name} has the most beds, {most:,}. {_FEWER_LAYERS}"
        )


def check_parent_length(parent: Sequence[str]) -> None:
    """Refuse a parent sequence of more layers than can be fitted."""
    if len(parent) > MAX_LAYERS:
        raise InputError(
            f"The parent sequence needs {len(parent):,} layers, and the limit is {MAX_LAYERS}. "
            f"{_FEWER_LAYERS}"
        )


def check_grid(columns: int, rows: int, layers: int, realisations: int) -> None:
    """Refuse rasters that would take days or fill the disk."""
    cells = int(columns) * int(rows)
    if cells > MAX_CELLS:
        raise InputError(
            f"The grid would have {columns:,} x {rows:,} cells, and the limit is {MAX_CELLS:,} "
            "in all. The cell size is in metres, never in degrees: give a larger one, leave it "
            "empty, or give a smaller extent."
        )
    if cells * int(layers) * int(realisations) > MAX_GRID_VALUES:
        raise InputError(
            f"{cells:,} cells x {layers:,} layers x {realisations:,} realisations is past the "
            f"limit of {MAX_GRID_VALUES:,} values. Give a larger cell size (in metres, never in "
            "degrees), a smaller extent or fewer realisations."
        )
