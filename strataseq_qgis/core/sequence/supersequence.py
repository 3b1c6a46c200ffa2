"""Shortest common supersequences of words over the letters 0, 1, 2, ...

The problem is NP-hard. The search here is breadth-first over "how much of each word is covered", so
it is exact as long as no level outgrows the beam, and a beam search beyond that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy import special

Word = tuple[int, ...]

_WIDEST_BEAM = 1500
_WORK = 15_000_000  # (state, letter, word) triples in one search; it sets the beam's width
_COVERING_WORDS = 200  # how many of the longest words are tried as covers of the others
_PATHS = 24  # supersequences read off one search


class Words:
    """Words side by side, so that a sequence can be matched against all of them at once."""

    def __init__(self, words: Sequence[Word]) -> None:
        self.lengths = np.array([len(word) for word in words])
        stride = int(self.lengths.max()) + 1
        #: All words end to end, each padded with -1. A place in it says how much is covered.
        self.letters = np.full(len(words) * stride, -1, dtype=np.int16)
        self.starts = np.arange(len(words), dtype=np.int32) * stride
        for start, word in zip(self.starts, words):
            self.letters[start : start + len(word)] = word

    def covered(self, sequence: Word, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """How many letters (prefix, word) of each word the prefixes of ``sequence`` hold."""
        starts = self.starts[rows]
        places = np.empty((len(sequence) + 1, len(starts)), dtype=np.int32)
        places[0] = starts
        for index, letter in enumerate(sequence):
            np.add(places[index], self.letters.take(places[index]) == letter, out=places[index + 1])
        return places - starts


class Supersequences:
    """The common supersequences of some words, none of which repeats a letter at once."""

    def __init__(self, words: Iterable[Word]) -> None:
        essential = _essential(words)
        self.forward = Words(essential)
        self.backward = Words([word[::-1] for word in essential])

    def shortest(self, report: Callable[[float], None]) -> list[Word]:
        """Some of the shortest that a search from each end finds, in a fixed order."""
        found, exact = _search(self.forward, lambda done: report(done / 2))
        if not exact:
            upward, _ = _search(self.backward, lambda done: report((1 + done) / 2))
            found += [sequence[::-1] for sequence in upward]
        return sorted({self.pruned(sequence) for sequence in found}, key=lambda s: (len(s), s))

    def pruned(self, sequence: Word) -> Word:
        """``sequence`` without the letters that no word needs."""
        words = self.forward
        # What each word must have covered before each place, for the letters after it to do.
        due = words.starts + words.lengths - self.backward.covered(sequence[::-1])[-2::-1]
        places, kept = words.starts, []
        for letter, needed in zip(sequence, due):
            if (places < needed).any():
                places = places + (words.letters.take(places) == letter)
                kept.append(letter)
        return tuple(kept)

    def neighbours(self, sequence: Word, place: int) -> list[Word]:
        """The other supersequences made by taking out one letter and putting one in anywhere."""
        rest = sequence[:place] + sequence[place + 1 :]
        broken = np.flatnonzero(self.forward.covered(rest)[-1] < self.forward.lengths)
        if not len(broken):
            return [rest]
        above = self.forward.covered(rest, broken)
        below = self.backward.covered(rest[::-1], broken)[::-1]
        wanted = self.forward.letters[above + self.forward.starts[broken]]
        mended = (above + below + 1 >= self.forward.lengths[broken]) & (wanted == wanted[:, :1])
        found = (
            (*rest[:at], int(wanted[at, 0]), *rest[at:])
            for at in np.flatnonzero(mended.all(axis=1))
        )
        return [other for other in found if other != sequence]


def _essential(words: Iterable[Word]) -> list[Word]:
    """The distinct words, longest first, less those that one of the longest already holds."""
    ordered = sorted(set(words), key=lambda word: (-len(word), word))
    table = Words(ordered)
    kept = np.ones(len(ordered), dtype=bool)
    for index, word in enumerate(ordered[:_COVERING_WORDS]):
        if kept[index]:
            rows = np.flatnonzero(kept)
            kept[rows] = table.covered(word, rows)[-1] < table.lengths[rows]
            kept[index] = True
    return [word for word, keep in zip(ordered, kept) if keep]


def _search(words: Words, report: Callable[[float], None]) -> tuple[list[Word], bool]:
    """Shortest supersequences, and whether the beam held every state, which proves them so."""
    alphabet, longest = int(words.letters.max()) + 1, int(words.lengths.max())
    work = len(words.lengths) * alphabet * 2 * longest
    width = int(np.clip(_WORK // work, 1, _WIDEST_BEAM))
    ends = (words.starts + words.lengths).astype(np.int32)
    weights = np.random.default_rng(0).integers(1 << 40, size=len(ends))
    states, links, exact = words.starts[None], [], True
    while (remaining := (ends - states).sum(axis=1)).min() > 0:
        report(1 - remaining.min() / words.lengths.sum())
        wanted = words.letters[states]
        useful = np.zeros((len(states), alphabet + 1), dtype=bool)
        useful[np.arange(len(states))[:, None], wanted] = True
        source, letter = np.nonzero(useful[:, :alphabet])
        children = states[source] + (wanted[source] == letter[:, None].astype(np.int16))
        # Sorting a random linear hash is far faster than sorting rows; a clash only loses a state.
        _, first, target = np.unique(children @ weights, return_index=True, return_inverse=True)
        states = children[first]
        if len(states) > width:
            best = np.argsort(-_promise(ends - states, alphabet), kind="stable")[:width]
            renumbered = np.full(len(states), -1)
            renumbered[best] = np.arange(width)
            states, target, exact = states[best], renumbered[target], False
        links.append((source, letter, target))
    return _paths(links, int(remaining.argmin())), exact


def _promise(remaining: np.ndarray, alphabet: int) -> np.ndarray:
    """Rank states by what is left (state, word) of the words: the higher, the sooner done.

    This is the log of the chance that a random sequence of a fitting length holds every remainder.
    """
    longest = int(remaining.max())
    choices = max(alphabet - 1, 2)
    length = int(np.ceil(longest * max(np.log2(choices), 1.3)))
    chance = special.bdtrc(np.arange(longest + 1) - 1, length, 1 / choices)
    return np.log(np.maximum(chance, 1e-300))[remaining].sum(axis=1)


def _paths(links: list[tuple[np.ndarray, np.ndarray, np.ndarray]], goal: int) -> list[Word]:
    """Walk back from ``goal`` along the (source, letter, target) of each level, by varied ways."""
    choice = np.random.default_rng(0).random((len(links), _PATHS))
    states, letters = np.full(_PATHS, goal), []
    for (source, letter, target), pick in zip(reversed(links), choice):
        order = np.argsort(target, kind="stable")
        low, high = (np.searchsorted(target[order], states, side) for side in ("left", "right"))
        link = order[low + (pick * (high - low)).astype(int)]
        states = source[link]
        letters.append(letter[link])
    return sorted({tuple(path) for path in np.array(letters[::-1]).T.tolist()})
