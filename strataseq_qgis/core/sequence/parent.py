"""The parent sequence: the facies of the layers from the top down, of which each log shows some."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..data.boreholes import Interval, Log
from ..data.selection import listed
from ..errors import InputError
from ..progress import Progress, silent
from .misfit import Misfit
from .supersequence import Supersequences, Word

_STATUS = "Deriving the parent sequence"
_SCORING_WORK = 6_000_000  # (bed, layer) pairs over all the sequences that are scored
_MOST_SCORED = 400
_MOVING_WORK = 40_000_000  # (layer, log) pairs over all the layers that are tried elsewhere
_STARTS = 4  # how many of the search's sequences are improved step by step
_SEPARATORS = re.compile(r"[,;\n\t]")


def beds_of(log: Log) -> Log:
    """The fewest beds that a log can be read as: one for each run of a facies, across gaps too."""
    beds: list[Interval] = []
    for interval in log:
        if beds and beds[-1].facies == interval.facies:
            beds[-1] = beds[-1]._replace(bottom=interval.bottom)
        else:
            beds.append(Interval(*interval))
    return tuple(beds)


def derive_parent(
    logs: Sequence[Log], ground: np.ndarray | None = None, progress: Progress | None = None
) -> tuple[str, ...]:
    """A shortest sequence that holds every log: of those found, the one of most geological sense.

    ``ground`` (log,) holds the collars' elevations, NaN where unknown.
    """
    report = progress or silent
    rows = [row for row, log in enumerate(logs) if log]
    if not rows:
        raise InputError("No log has a described interval, so there are no layers to model.")
    beds = [beds_of(logs[row]) for row in rows]
    facies = sorted({bed.facies for log in beds for bed in log})
    code = {name: letter for letter, name in enumerate(facies)}
    space = Supersequences(tuple(code[bed.facies] for bed in log) for log in beds)
    starts = space.shortest(lambda done: report(done / 2, _STATUS))
    misfit = Misfit(beds, None if ground is None else np.asarray(ground)[rows], facies)
    best = _improve(starts, space, misfit, lambda done: report((1 + done) / 2, _STATUS))
    return tuple(facies[letter] for letter in best)


def _improve(
    starts: list[Word], space: Supersequences, misfit: Misfit, report: Callable[[float], None]
) -> Word:
    """The best sequence met in moving one layer at a time for as long as that helps."""
    budget = int(np.clip(_SCORING_WORK // (misfit.size * len(starts[0])), 8, _MOST_SCORED))
    tries = _MOVING_WORK // (len(starts[0]) * (len(space.forward.lengths) + 500))
    scores: dict[Word, tuple[int, float, Word]] = {}

    def score(word: Word) -> tuple[int, float, Word]:
        if word not in scores:
            scores[word] = (len(word), round(misfit(word), 10), word)
        report(min(len(scores) / budget, 1.0))
        return scores[word]

    for start in sorted(starts[: budget // 4], key=score)[:_STARTS]:
        best, place, unchanged = start, 0, 0
        while unchanged < len(best) and len(scores) < budget and tries:
            place, tries = (place + 1) % len(best), tries - 1
            moved = map(space.pruned, space.neighbours(best, place)[: budget - len(scores)])
            better = min([best, *moved], key=score)
            best, unchanged = better, unchanged + 1 if better == best else 0
    return min(scores, key=scores.__getitem__)


def check_parent(parent: Sequence[str], ids: Sequence[str], logs: Sequence[Log]) -> None:
    """Raise InputError unless every log can be read as some of the layers of ``parent``."""
    named = zip(ids, map(beds_of, logs))
    faults = [(name, log) for name, log in named if not holds(parent, (bed.facies for bed in log))]
    if not faults:
        return
    name, beds = faults[0]
    insertions = _insertions(parent, [bed.facies for bed in beds])
    bed = beds[insertions[0][1]]
    why = "is out of order" if bed.facies in parent else "is not in the sequence"
    mended = widened(parent, [bed.facies for bed in beds])
    steps = " and ".join(
        f'"{beds[index].facies}" {_place_name(parent, place)}' for place, index in insertions
    )
    others = [name for name, _ in faults[1:]]
    also = f"Other boreholes that do not fit: {listed(others)}. " if others else ""
    raise InputError(
        f'Borehole "{name}" does not fit the parent sequence: its "{bed.facies}" from '
        f"{bed.top:g} to {bed.bottom:g} m {why}. The smallest mend is to insert {steps}, which "
        f"gives: {', '.join(mended)}. {also}"
        "Leave the parent sequence empty to have one derived that fits every log."
    )


def holds(parent: Sequence[object], facies: Iterable[object]) -> bool:
    """Whether these facies, as names or codes, are some of the parent's layers, in order."""
    layers = iter(parent)
    return all(one in layers for one in facies)


def widened(parent: Sequence[str], facies: Sequence[str]) -> list[str]:
    """The parent sequence with the fewest layers added that let it hold these facies."""
    wider = list(parent)
    for place, index in reversed(_insertions(parent, facies)):
        wider.insert(place, facies[index])
    return wider


def _insertions(parent: Sequence[object], log: Sequence[object]) -> list[tuple[int, int]]:
    """The fewest (place in ``parent``, index in ``log``) to insert so that it holds the log."""
    # common[i][j]: the longest common subsequence of log[i:] and parent[j:]
    common = [[0] * (len(parent) + 1) for _ in range(len(log) + 1)]
    for i in reversed(range(len(log))):
        for j in reversed(range(len(parent))):
            matched = common[i + 1][j + 1] + (log[i] == parent[j])
            common[i][j] = max(matched, common[i + 1][j], common[i][j + 1])
    insertions, place = [], 0
    for i, facies in enumerate(log):
        match = next((j for j in range(place, len(parent)) if parent[j] == facies), None)
        if match is not None and common[i + 1][match + 1] + 1 == common[i][place]:
            place = match + 1
        else:
            insertions.append((place, i))
    return insertions


def _place_name(parent: Sequence[str], place: int) -> str:
    return f'below layer {place} ("{parent[place - 1]}")' if place else "at the top"


def parse_parent(text: str, facies: Sequence[str]) -> tuple[str, ...]:
    """A typed sequence, in the logs' spelling. Case is ignored, and blank text gives no layers.

    Names are set apart by commas, semicolons or lines, or by spaces if that can be read one way.
    """
    names = {_words(name): name for name in facies}
    names.pop((), None)
    pieces = [words for words in map(_words, _SEPARATORS.split(text)) if words]
    if len(pieces) == 1:
        pieces = [(word,) for word in pieces[0]]
    elif all(piece in names for piece in pieces):
        return tuple(names[piece] for piece in pieces)
    readings = _readings(pieces, names)
    if len(readings) > 1:
        first, second = ("; ".join(reading) for reading in readings[:2])
        raise InputError(
            f'The parent sequence can be read as "{first}" or as "{second}". '
            "Put a comma between layers, and only a space between the words of one name."
        )
    return readings[0]


def _words(text: str) -> tuple[str, ...]:
    return tuple(_SEPARATORS.sub(" ", text).casefold().split())


def _readings(
    pieces: list[tuple[str, ...]], names: dict[tuple[str, ...], str]
) -> list[tuple[str, ...]]:
    """One or two ways to join ``pieces`` into names, which may hold spaces and commas."""
    longest = max(map(len, names), default=1)
    ways: list[list[tuple[str, ...]]] = [[()], *([] for _ in pieces)]
    for start in range(len(pieces)):
        words: tuple[str, ...] = ()
        for end, piece in enumerate(pieces[start : start + longest], start=start + 1):
            words += piece
            if words in names:
                ways[end] = (ways[end] + [(*way, names[words]) for way in ways[start]])[:2]
    if ways[-1]:
        return ways[-1]
    unknown = " ".join(pieces[max(index for index, way in enumerate(ways) if way)])
    spelt = {" ".join(words): name for words, name in names.items()}
    close = difflib.get_close_matches(unknown, spelt, n=1)
    hint = f' Did you mean "{spelt[close[0]]}"?' if close else ""
    raise InputError(
        f'The parent sequence has "{unknown}", which no log has.{hint} Type the layers from the '
        f"top down, with commas between them, from: {', '.join(names.values())}."
    )
