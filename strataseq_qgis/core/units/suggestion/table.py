"""The rows of some logs, end to end, each with its facies and traits as numbers."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...data.boreholes import Coded, Described
from ...data.evidence import Evidence
from .traits import COLOUR, FACIES, FEATURES, NAME, ORIGIN, STRENGTH, origin_of, traits_of

#: What each trait counts for. The words of a description overlap, so they count for less each.
SAY = {FACIES: 1.0, ORIGIN: 1.0, NAME: 2.0, STRENGTH: 0.5, COLOUR: 0.25}
SAY |= dict.fromkeys(FEATURES, 0.25)
_MOST_NAMES = 20
_MOST_ROWS = 1500  # in a sample; the cost of scoring grows with their square
_MOST_IN_LOG = 60
_CLUSTER = 8  # boreholes

#: A trait and one of its values.
Label = tuple[str, str]


@dataclass(frozen=True, eq=False)
class RowTable:
    """Arrays (row,), by site and then from the top down. A *mark* is one value of one trait."""

    site: np.ndarray  # a position among the evidence
    top: np.ndarray
    bottom: np.ndarray
    texts: tuple[str, ...]
    marks: np.ndarray  # (row, mark) shares; those of a trait sum to 1, or to 0 if it is not given
    labels: tuple[Label, ...]  # (mark,) the facies come first
    xy: np.ndarray  # (site, 2)
    ground: np.ndarray  # (site,)

    def __len__(self) -> int:
        return len(self.site)

    @property
    def length(self) -> np.ndarray:
        return self.bottom - self.top

    @cached_property
    def log(self) -> np.ndarray:
        """The sites, numbered from 0 without a break."""
        return np.unique(self.site, return_inverse=True)[1]

    @cached_property
    def follows_on(self) -> np.ndarray:
        """Whether there is no gap above each row, in which a unit could hide."""
        above = np.where(np.diff(self.site, prepend=-1), 0, np.roll(self.bottom, 1))
        return self.top - above < 0.1

    @cached_property
    def facies(self) -> np.ndarray:
        """The mark of each row's facies."""
        return self.marks[:, self.marks_of(FACIES)].argmax(axis=1)

    @cached_property
    def weight(self) -> np.ndarray:
        """A thick row says more than a thin one, yet it is one judgement: a mean of both views."""
        weight = np.sqrt(self.length)
        return weight / weight.mean()

    @cached_property
    def say(self) -> np.ndarray:
        """What each mark counts for."""
        return np.array([SAY[trait] for trait, _ in self.labels])

    @cached_property
    def same_trait(self) -> np.ndarray:
        """1 or 0 (mark, mark)."""
        traits = np.array([trait for trait, _ in self.labels])
        return (traits[:, None] == traits).astype(float)

    @property
    def datums(self) -> tuple[np.ndarray, np.ndarray]:
        """For depths and for elevations: some units follow the ground, and others lie flat."""
        return np.zeros(len(self)), self.ground[self.site]

    def shares(self, rows: np.ndarray) -> np.ndarray:
        """The share (mark,) of these rows' length that has each mark."""
        return np.average(self.marks[rows], axis=0, weights=self.length[rows])

    @property
    def described(self) -> bool:
        """Whether the descriptions say anything."""
        return len(self.marks_of(FACIES, ORIGIN)) < len(self.labels)

    def main(self, rows: np.ndarray, trait: str) -> str:
        """The value of a trait that most of these rows' length has, if there is one."""
        shares = self.shares(rows)
        return next((self.labels[m][1] for m in self.marks_of(trait) if shares[m] > 0.5), "")

    def is_mark(self, trait: str, value: str) -> np.ndarray:
        """True (mark,) for this one, if the logs have it."""
        return np.array([label == (trait, value) for label in self.labels])

    def marks_of(self, *traits: str) -> np.ndarray:
        return np.flatnonzero([own in traits for own, _ in self.labels])


def sample_table(evidence: Evidence, rng: np.random.Generator) -> RowTable:
    """All rows or, of a large site, those of clusters of boreholes, which keep their neighbours.

    Clusters round coded logs come first.
    """
    logged = np.flatnonzero([bool(log) and log[-1].bottom > 0 for log in evidence.logs])
    order = sorted(rng.permutation(logged), key=lambda site: not evidence.codes[site])
    centres = evidence.xy[order[:_MOST_ROWS]]
    near = cKDTree(evidence.xy[logged]).query(centres, min(_CLUSTER, len(logged)))[1]
    rows: list[_Row] = []
    for site in dict.fromkeys(logged[near.ravel()].tolist()):
        own = list(_rows_of(evidence, site))
        rows += _thinned(own) if len(own) > _MOST_IN_LOG else own
        if len(rows) >= _MOST_ROWS:
            break
    rows.sort()
    facies = sorted({row.facies for site in logged for row in evidence.logs[site]})
    labels = [(FACIES, name) for name in facies]
    labels += sorted({(ORIGIN, origin_of(name)) for name in facies})
    return _table(evidence, rows, (*labels, *_common(rows)))


def whole_table(evidence: Evidence, sites: Iterable[int], labels: tuple[Label, ...]) -> RowTable:
    """Every row of these sites, under a sample's labels."""
    return _table(evidence, [row for site in sites for row in _rows_of(evidence, site)], labels)


def held_at(stretches: Sequence[Coded | Described], depth: float) -> str:
    """The code or description at a depth, if there is one."""
    place = bisect_right(stretches, (depth, np.inf)) - 1
    return stretches[place][2] if place >= 0 and depth < stretches[place].bottom else ""


_Row = tuple[int, float, float, str, str]  # site, top, bottom, facies and description


def _rows_of(evidence: Evidence, site: int) -> Iterator[_Row]:
    breaks = evidence.breaks[site] if site < len(evidence.breaks) else ()
    texts = evidence.descriptions[site] if site < len(evidence.descriptions) else ()
    for top, bottom, facies in evidence.logs[site]:
        depths = [top, *breaks[bisect_right(breaks, top) : bisect_left(breaks, bottom)], bottom]
        for upper, lower in zip(depths, depths[1:]):
            if lower > upper:
                yield site, upper, lower, facies, held_at(texts, (upper + lower) / 2)


def _thinned(rows: Sequence[_Row]) -> list[_Row]:
    """A long log in equal slices, each like the row at its middle."""
    tops = [row[1] for row in rows]
    edges = np.linspace(tops[0], rows[-1][2], _MOST_IN_LOG + 1).tolist()
    slices = ((a, b, rows[bisect_right(tops, (a + b) / 2) - 1]) for a, b in zip(edges, edges[1:]))
    return [(row[0], a, b, *row[3:]) for a, b, row in slices if row[2] > a]


def _common(rows: Sequence[_Row]) -> list[Label]:
    """The values that two boreholes or more have: no other can help to correlate them."""
    met = {
        (site, trait, value)
        for site, *_, text in rows
        for trait, values in traits_of(str(text)).items()
        for value in values
    }
    counts = Counter(one[1:] for one in met)
    labels = sorted((one for one in counts if counts[one] > 1), key=lambda one: (-counts[one], one))
    rare = [label for label in labels if label[0] == NAME][_MOST_NAMES:]
    return sorted(set(labels) - set(rare))


def _table(evidence: Evidence, rows: Sequence[_Row], labels: tuple[Label, ...]) -> RowTable:
    places = {label: place for place, label in enumerate(labels)}
    origins = {name: origin_of(name) for trait, name in labels if trait == FACIES}
    marks = np.zeros((len(rows), len(labels)))
    for own, (_, _, _, facies, text) in zip(marks, rows):
        traits = {FACIES: (facies,), ORIGIN: (origins[facies],), **traits_of(text)}
        for trait, values in traits.items():
            known = [places[trait, value] for value in values if (trait, value) in places]
            for place in known:
                own[place] += 1 / len(known)
    site, top, bottom = np.array([row[:3] for row in rows]).reshape(-1, 3).T
    texts = tuple(row[4] for row in rows)
    return RowTable(
        site.astype(np.intp), top, bottom, texts, marks, labels, evidence.xy, evidence.ground
    )
