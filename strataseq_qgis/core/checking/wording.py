"""Counts and lists in running text."""

from __future__ import annotations

from ..data.selection import listed

NAMED = 5  # layers or boreholes in one sentence


def counted(count: int, noun: str) -> str:
    """Words like ``1 borehole`` and ``1,200 boreholes``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_words(names: list[str], most: int = NAMED) -> str:
    """Words like ``a, b and c``, or ``a, b and 4 more``."""
    if len(names) > most + 1:
        return listed(names, most)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def metres(length: float) -> str:
    """A length of log, with as many digits as matter."""
    return f"{length:,.0f} m" if length >= 20 else f"{length:.1f} m"


def depths(top: float, bottom: float) -> str:
    """Words like ``2.5 to 4 m``."""
    return f"{round(top, 2):g} to {round(bottom, 2):g} m"
