"""The layers of a made-up site, as a user types them. Dialogs need this, so it needs no scipy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import InputError


class SyntheticLayer(NamedTuple):
    """A layer in a geologist's terms."""

    facies: str
    cover: float  # the share of a large area in which it is present
    thickness: float  # its mean where present, in metres
    range: float  # of its correlation, in metres
    levelling: float  # 0: its base follows its top; 1: its base ignores its top


#: A river's flood plain, over rock.
FLOOD_PLAIN = (
    SyntheticLayer("made ground", 0.99, 1.3, 50, 0.3),
    SyntheticLayer("clay", 1, 2.4, 110, 0.4),
    SyntheticLayer("peat", 0.5, 1.6, 110, 0.3),
    SyntheticLayer("sand", 0.97, 2.6, 100, 0.4),
    SyntheticLayer("gravel", 0.99, 3.2, 120, 0.4),
    SyntheticLayer("clay", 0.8, 2.8, 130, 0.3),
    SyntheticLayer("bedrock", 1, 40, 300, 0),
)
FLOOD_PLAIN_CRS = "EPSG:32631"
#: In the North Sea, so that nobody takes it for a real place.
FLOOD_PLAIN_EXTENT = (470_000.0, 6_060_000.0, 470_600.0, 6_060_400.0)

_WIDTH = len(SyntheticLayer._fields)
_MAX_LAYERS = 200


def layers_from_table(cells: Sequence[Any]) -> tuple[SyntheticLayer, ...]:
    """The layers in a table's cells, given row by row. Blank rows are skipped."""
    texts = ["" if cell is None else str(cell).strip() for cell in cells]
    if len(texts) % _WIDTH or not any(texts) or len(texts) > _WIDTH * _MAX_LAYERS:
        raise InputError(
            f"Give 1 to {_MAX_LAYERS} layers, each with {_WIDTH} values: facies, cover, thickness, "
            "range and levelling."
        )
    rows = (texts[start : start + _WIDTH] for start in range(0, len(texts), _WIDTH))
    return tuple(_layer(number, row) for number, row in enumerate(rows, start=1) if any(row))


def _layer(number: int, row: Sequence[str]) -> SyntheticLayer:
    layer = SyntheticLayer(row[0], *map(_number, (*row[1:-1], row[-1] or "0")))
    for holds, rule in (
        (layer.facies, "needs a facies name"),
        (0 < layer.cover <= 1, "needs a cover above 0 and at most 1"),
        (0 < layer.thickness < math.inf, "needs a thickness in metres above 0"),
        (0 < layer.range < math.inf, "needs a range in metres above 0"),
        (0 <= layer.levelling <= 1, "needs a levelling from 0 to 1"),
    ):
        if not holds:
            raise InputError(f"Row {number} of the layers ({', '.join(row)}) {rule}.")
    return layer


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
