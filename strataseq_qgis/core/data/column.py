"""The column: the geologist's units, from the top down."""

from __future__ import annotations

from typing import NamedTuple


class Unit(NamedTuple):
    """One unit of a column."""

    name: str
    codes: tuple[str, ...] = ()  # what the logs call it, besides its name
    facies: tuple[str, ...] = ()  # those that it can hold; none listed means any
    colour: str | None = None  # "#rrggbb"
