"""The result of a standard penetration test, however it was written, in a few characters."""

from __future__ import annotations

import re

_NUMBER = r"\d{1,4}(?:[.,]\d{1,2})?"
_STOPPED = re.compile(
    rf"(\d{{1,3}}) ?(?:blows )?(?:for|/) ?({_NUMBER}) ?(mm|cm|in|\"|'')?\)?$", re.I
)
_AT_LEAST = re.compile(r"[>≥] ?(\d{1,3})|(\d{1,3}) ?\+")
_REFUSAL = re.compile(r"r|ref\.?|refusal|refus|rifiuto|rechazo", re.I)
_OWN_WEIGHT = re.compile(r"wo[hr]|w[hr]", re.I)
_WHOLE_DRIVE = 300  # millimetres


def blows_of(cell: str) -> str | None:
    """Like ``19``, ``50/215`` (blows for millimetres), ``>50`` or ``R``; else None."""
    text = " ".join(cell[:200].split()).rstrip("*")  # a star marks a stop in the seating drive
    text = re.sub(r"^N ?(?:= ?|(?=[>≥]))", "", text, flags=re.I)
    if stopped := _stopped(text):
        return stopped
    # The blows of each increment may stand before the value, or in brackets after it.
    named = re.search(r"\bN ?= ?(\d{1,3})\b", text)
    text = named[1] if named else text.partition("(")[0].strip()
    if re.fullmatch(_NUMBER, text):
        return f"{float(text.replace(',', '.')):g}"
    if least := _AT_LEAST.fullmatch(text):
        return f">{least[1] or least[2]}"
    return "R" if _REFUSAL.fullmatch(text) else "0" if _OWN_WEIGHT.fullmatch(text) else None


def is_stopped(blows: str) -> bool:
    return "/" in blows


def _stopped(text: str) -> str | None:
    match = _STOPPED.search(text)
    # A bare slash also parts increments, as in 3/4/5 and (3,2/14).
    if not match or not (match.start() == 0 or match[3] or "for" in match[0].lower()):
        return None
    count, length, length_unit = int(match[1]), float(match[2].replace(",", ".")), match[3] or "mm"
    length *= {"mm": 1, "cm": 10}.get(length_unit.lower(), 25.4)
    return str(count) if length == _WHOLE_DRIVE else f"{count}/{length:.0f}"
