"""Whether edits can hold, and what a fit takes of them."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..data.boreholes import Boreholes, Outcrops
from ..data.column import Unit
from ..data.edits import Edit, Edits, InterpretedPoint
from ..data.ground import Surface
from ..data.names import as_written
from ..data.observations import name_key
from ..data.selection import SAME_SPOT, listed, reach_of
from ..errors import InputError
from ..model.space import span_of
from ..model.stored import StoredFit
from .choice import key_of

NO_UNITS = (
    "Edits give stretches of log to units, and this model has none. Give the column of units or "
    "logs with unit codes, or leave the edits out."
)
_ROUNDING = 0.0051  # metres by which a typed depth may miss a logged one that it means
_FAR = 1000.0  # metres; a point further than this, and than the site is wide, is a slip
_MOST_NAMED = 50


def added(
    edits: Edits,
    new: Edit | InterpretedPoint,
    model: StoredFit,
    column: Sequence[Unit] | None = None,
) -> Edits:
    """The edits with one more, or ``InputError`` with the reason why it cannot hold.

    It takes the place of what it covers of older ones. ``column`` stands in for the model's.
    """
    site = EditedSite.of(model, column)
    edits = site.respelt(edits)
    if isinstance(new, Edit):
        edit = site.edit(new)
        if reason := site.unusable_edit(edit):
            raise InputError(f"The edit of {edit.place} cannot be used: {reason}.")
        others = edits.erased(edit.borehole, edit.top, edit.bottom)
        own = site.in_order(sorted([*others.of(edit.borehole), edit]))
        rest = others.erased(edit.borehole, 0, math.inf)
        return replace(rest, stretches=(*rest.stretches, *own))
    point = site.point(new)
    if reason := site.unusable_point(point):
        raise InputError(f"The point at {point.place} cannot be used: {reason}.")
    others = edits.without(point)
    site.check_spot([point, *(site.point(one) for one in others.points if one.is_at(point))])
    return replace(others, points=(*others.points, new._replace(unit=point.unit)))


def usable(
    edits: Edits, model: StoredFit, column: Sequence[Unit] | None = None
) -> tuple[Edits, tuple[str, ...]]:
    """The edits as a refit of the model would take them, and notes that name the rest."""
    return EditedSite.of(model, column).usable(edits)


def respelt(edits: Edits, model: StoredFit, column: Sequence[Unit] | None = None) -> Edits:
    """All of the edits, under the model's names for their boreholes and units."""
    return EditedSite.of(model, column).respelt(edits)


@dataclass(frozen=True, eq=False)
class EditedSite:
    """What edits must agree with."""

    boreholes: Boreholes  # those that condition the model
    outcrops: Outcrops | None
    column: Sequence[Unit]
    max_depth: float
    base: str
    merged: Mapping[str, str]  # see ``Intake``

    @classmethod
    def of(cls, model: StoredFit, column: Sequence[Unit] | None) -> EditedSite:
        column = model.column if column is None else column
        base, merged = model.settings.base, model.intake.merged
        return cls(model.boreholes, model.outcrops, column, model.max_depth, base, merged)

    def respelt(self, edits: Edits) -> Edits:
        """Names that the site does not know stay as they are."""
        named = (one._replace(borehole=self._borehole(one.borehole)) for one in edits.stretches)
        units = {one.unit for one in edits.stretches} | {one.unit for one in edits.points}
        return replace(edits, stretches=tuple(map(self._snapped, named))).renamed(
            {name: self._unit(name) or name for name in units}
        )

    def usable(self, edits: Edits) -> tuple[Edits, tuple[str, ...]]:
        """What the site itself has lost is left out and named. Any other fault is refused."""
        by_log: dict[str, list[Edit]] = {}
        points, unused, followed = [], [], []
        for given in edits.stretches:
            edit = self.edit(given)
            if reason := self.unusable_edit(edit):
                unused.append(f"{given.place} ({reason})")
            if edit.borehole in self._rows and edit.top < self.max_depth:
                cut = edit._replace(bottom=min(edit.bottom, self.max_depth))
                by_log.setdefault(edit.borehole, []).append(cut)
                if name_key(edit.borehole) != name_key(given.borehole):
                    followed.append(f"{given.place} (in {edit.borehole})")
        for point in map(self.point, edits.points):
            if reason := self.unusable_point(point):
                unused.append(f"the base of {as_written(point.unit)} at {point.place} ({reason})")
            else:
                points.append(point)
        stretches = (edit for own in by_log.values() for edit in self.in_order(sorted(own)))
        kept = Edits(tuple(stretches), tuple(set(points)))
        for spot in kept.spots:
            self.check_spot(spot)
        return kept, tuple(_notes(unused, followed))

    def edit(self, given: Edit) -> Edit:
        """With the site's names and depths. Refuses one that no model of this log could hold."""
        what = f"The edit of {given.place}"
        unit = self._known_unit(given.unit, what)
        edit = self._snapped(given._replace(borehole=self._borehole(given.borehole), unit=unit))
        if not 0 <= edit.top < edit.bottom - _ROUNDING < math.inf:
            raise InputError(
                f"{what} has no length below ground. Give depths in metres, with the top above "
                "the bottom."
            )
        if (row := self._rows.get(edit.borehole)) is not None:
            end = reach_of(self.boreholes.logs[row], self.boreholes.units[row])
            if edit.bottom > end:
                raise InputError(
                    f"{what} goes below the log, which ends at {end:g} m. End it there."
                )
        return edit

    def unusable_edit(self, edit: Edit) -> str:
        """Why this model cannot use all of it, though another might; empty if it can."""
        if edit.borehole not in self._rows:
            hint = _hint(edit.borehole, self.boreholes.ids)
            return f"the model has no such borehole{hint}"
        if edit.bottom > self.max_depth:
            part = "it" if edit.top >= self.max_depth else "part of it"
            return f"{part} lies below the model depth of {self.max_depth:g} m"
        return ""

    def in_order(self, edits: Sequence[Edit]) -> list[Edit]:
        """One log's edits, top down, with those of one unit that touch as one."""
        joined = list(edits[:1])
        for lower in edits[1:]:
            upper = joined[-1]
            if lower.unit == upper.unit and lower.top <= upper.bottom:
                joined[-1] = upper._replace(bottom=max(upper.bottom, lower.bottom))
                continue
            first, second = as_written(upper.unit), as_written(lower.unit)
            pair = (
                f"In {upper.borehole}, one edit gives {upper.top:g} to {upper.bottom:g} m to "
                f"{first} and another {lower.top:g} to {lower.bottom:g} m to {second}"
            )
            if lower.top < upper.bottom:
                raise InputError(f"{pair}, so they overlap. Change or remove one of them.")
            if self._places.get(upper.unit, 0) > self._places.get(lower.unit, math.inf):
                raise InputError(
                    f"{pair}, but the column has {second} above {first}. Change or "
                    "remove one of them, or reorder the column."
                )
            joined.append(lower)
        return joined

    def point(self, given: InterpretedPoint) -> InterpretedPoint:
        """With the column's name, and both depth and elevation. Refuses one that cannot hold."""
        what = f"The point at {given.place}"
        unit = self._known_unit(given.unit, what)
        levels = [level for level in given[3:] if level is not None]
        if not levels or not np.isfinite([given.x, given.y, *levels]).all():
            raise InputError(f"{what} needs x, y, and the depth or elevation of the unit's base.")
        if self.base == "open" and unit == self.column[-1].name:
            raise InputError(
                f"{what} is on the base of {as_written(unit)}, which as the last unit of the "
                "column has none. To mark its top, mark the base of the unit above."
            )
        distance = self._nearest(given, self.boreholes.xy)[0]
        if distance > max(_FAR, span_of(self.boreholes.xy)):
            raise InputError(
                f"{what} is {distance / 1000:,.1f} km from the nearest borehole. Give x and y in "
                "the boreholes' coordinate system."
            )
        whole = given.below(float(self._ground(given[:2])[0]))
        depth, elevation = whole.depth or 0.0, whole.elevation or 0.0
        if depth <= _ROUNDING:
            raise InputError(
                f"{what} puts the base of {as_written(unit)} at or above the ground, which is at "
                f"an elevation of {depth + elevation:.2f} m there. Put it lower."
            )
        return InterpretedPoint(
            float(given.x), float(given.y), unit, float(depth), float(elevation)
        )

    def unusable_point(self, point: InterpretedPoint) -> str:
        """Why this model cannot use it, though another might; empty if it can."""
        distance, row = self._nearest(point, self.boreholes.xy)
        if distance <= SAME_SPOT:
            name = self.boreholes.ids[row]
            return f"it is within {SAME_SPOT:g} m of {name}, whose log speaks for that place"
        if self.outcrops and self._nearest(point, self.outcrops.xy)[0] <= SAME_SPOT:
            return f"it is within {SAME_SPOT:g} m of an outcrop"
        if (point.depth or 0) > self.max_depth:
            return f"it lies below the model depth of {self.max_depth:g} m"
        return ""

    def check_spot(self, points: Iterable[InterpretedPoint]) -> None:
        """The bases at one place must lie in the order of the column."""
        own = sorted(points, key=lambda point: self._places[point.unit])
        for upper, lower in zip(own, own[1:]):
            first, second = as_written(upper.unit), as_written(lower.unit)
            pair = (
                f"At {upper.place}, one point puts the base of {first} at {upper.depth:g} m "
                f"and another that of {second} at {lower.depth:g} m"
            )
            if upper.unit == lower.unit:
                raise InputError(f"{pair}. Remove one of them.")
            if (lower.depth or 0) - (upper.depth or 0) <= _ROUNDING:
                raise InputError(
                    f"{pair}, but the column has {first} above {second}. "
                    "Move or remove one of them."
                )

    def _borehole(self, name: str) -> str:
        """The borehole that stands for this one."""
        if name not in self._rows and name not in self.merged:
            alike = [own for own in (*self._rows, *self.merged) if name_key(own) == name_key(name)]
            name = alike[0] if len(alike) == 1 else name
        return self.merged.get(name, name)

    def _unit(self, name: str) -> str | None:
        """The unit that has this name or code."""
        if name in self._places:
            return name
        long = {key_of(short): full for short, full in self.boreholes.abbreviations.items()}
        keys = key_of(name), key_of(long.get(key_of(name), name))
        return next(
            (u.name for u in self.column if any(key_of(c) in keys for c in (u.name, *u.codes))),
            None,
        )

    def _known_unit(self, name: str, what: str) -> str:
        if not self.column:
            raise InputError(NO_UNITS)
        if (unit := self._unit(name)) is None:
            known = [as_written(one) for one in self._places]
            raise InputError(
                f'{what} names the unit "{name}", which the column does not have'
                f"{_hint(name, known)}. Add it to the column, or choose from: {', '.join(known)}."
            )
        return unit

    def _snapped(self, edit: Edit) -> Edit:
        """A sliver between a typed depth and a logged one would be a row of its own."""
        if (row := self._rows.get(edit.borehole)) is None:
            return edit
        rows = (*self.boreholes.logs[row], *self.boreholes.units[row])
        logged = [0.0, self.max_depth, *self.boreholes.breaks[row]]
        logged += [depth for one in rows for depth in one[:2]]

        def snapped(depth: float) -> float:
            nearest = min(logged, key=lambda own: abs(own - depth))
            return float(nearest if abs(nearest - depth) <= _ROUNDING else depth)

        return edit._replace(top=snapped(edit.top), bottom=snapped(edit.bottom))

    @staticmethod
    def _nearest(point: InterpretedPoint, xy: np.ndarray) -> tuple[float, int]:
        distance = np.hypot(xy[:, 0] - point.x, xy[:, 1] - point.y)
        return float(distance.min()), int(distance.argmin())

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.boreholes.ids)}

    @cached_property
    def _places(self) -> dict[str, int]:
        return {unit.name: place for place, unit in enumerate(self.column)}

    @cached_property
    def _ground(self) -> Surface:
        return Surface(self.boreholes.xy, self.boreholes.ground)


def _notes(unused: list[str], followed: list[str]) -> Iterable[str]:
    if unused:
        yield f"These edits are not used: {listed(unused, _MOST_NAMED)}."
    if followed:
        yield (
            "These edits apply to the deeper hole at the same place, which stands for theirs: "
            f"{listed(followed, _MOST_NAMED)}."
        )


def _hint(name: str, known: Iterable[str]) -> str:
    spelt = {key_of(one): one for one in known}
    close = difflib.get_close_matches(key_of(name), spelt, n=1, cutoff=0.85)
    return f', but it has "{spelt[close[0]]}"' if close else ""
