"""How much input StrataSeq takes on. The limits of rasters are in `grid`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from .boreholes import Boreholes
from .errors import InputError

MAX_FILE_BYTES = 200 * 2**20  # of a text file, or of a workbook once unpacked
MAX_ROWS = 1_000_000
MAX_DEPTH = 15_000.0  # metres; deeper than any hole yet drilled
MAX_BOREHOLES = 20_000
MAX_FACIES = 30
MAX_LAYERS = 200


def check_boreholes(boreholes: Boreholes) -> None:
    """Refuse more boreholes or more facies than can be fitted."""
    if len(boreholes) > MAX_BOREHOLES:
        raise InputError(
            f"There are {len(boreholes):,} boreholes, and the limit is {MAX_BOREHOLES:,}. Check "
            "that the borehole column names each hole and not each row, or select those of a "
            "smaller area."
        )
    counts = Counter(interval.facies for log in boreholes.logs for interval in log)
    if len(counts) > MAX_FACIES:
        rarest = ", ".join(f"'{name[:40]}'" for name, _ in counts.most_common()[-3:])
        raise InputError(
            f"There are {len(counts):,} different facies (such as {rarest}), and the limit is "
            f"{MAX_FACIES}. The facies column may hold free text or detailed codes. Pick another "
            "column, have them grouped by main lithology, or group them with a mapping table: "
            "'Check logs' writes a draft of one."
        )


def check_parent_length(parent: Sequence[str]) -> None:
    """Refuse a parent sequence of more layers than can be fitted."""
    if len(parent) > MAX_LAYERS:
        raise InputError(
            f"The parent sequence needs {len(parent):,} layers, and the limit is {MAX_LAYERS}. "
            "Absorb thin beds, group the facies with a mapping table, or model to a smaller depth."
        )
