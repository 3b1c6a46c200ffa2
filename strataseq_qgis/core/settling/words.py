"""The Monte Carlo error, in metres and points of probability."""

from __future__ import annotations

from .error import GroundError


def error_in_words(error: GroundError) -> str:
    """In two sentences."""
    points = 100 * max(one.probability for one in error.classings)
    volume = max(one.volume.max() for one in error.classings)
    figures = [f"{points:.1f} points of probability"]
    if error.contacts.size:
        figures.append(f"{max(error.contacts.max(), 0.01):.2f} m in the depth of a contact")
    return (
        "Between the boreholes, the Monte Carlo error (by which a run typically misses) averages "
        f"{' and '.join(figures)}. In the least settled volume it is {max(volume, 0.01):.0%} of "
        "the range from p10 to p90."
    )
