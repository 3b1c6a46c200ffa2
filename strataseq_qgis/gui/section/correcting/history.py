"""The edits and column that a model is to have: on disk at each step, with undo and redo."""

from __future__ import annotations

from collections.abc import Sequence
from glob import escape
from pathlib import Path
from typing import NamedTuple

from ....core.data.column import Unit
from ....core.data.edits import Edits
from ....core.errors import InputError
from ....core.fitting.model import Model
from ....core.units.editing import respelt, usable
from ....formats.column_table import read_column, write_column
from ....formats.edits_table import edits_beside, read_edits, set_aside, write_edits
from ....formats.staging import staged_folder
from ....project.open_files import let_go

_OWN_HEADINGS = {b"borehole", b"top", b"bottom", b"unit", b"x", b"y", b"elevation"}


class Intent(NamedTuple):
    """What Update would fit."""

    edits: Edits
    column: tuple[Unit, ...]


def stamp_of(path: Path) -> tuple[int, int] | None:
    """When a file was written, and its size."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size


class History:
    """Of one model file. The tables are the truth: what another program writes there is a step.

    A step that cannot be written raises ``InputError``, and is not taken.
    """

    def __init__(self, path: Path, model: Model, stamp: tuple[int, int] | None) -> None:
        self.path = path.parent.resolve() / path.name  # as map layers' files are compared
        self.model, self.stamp, self.table = model, stamp, edits_beside(self.path)
        self.column_table = self.table.with_name(f"{self.table.stem}_column.csv")
        self.trouble = ""  # why the tables cannot be read; they are then never written
        self._steps, self._at = [self.held], 0
        self._seen: object = (None, None)
        self.catch_up()
        self._steps, self._at = [self.now], 0

    @property
    def held(self) -> Intent:
        return Intent(self.model.edits, self.model.column)

    @property
    def now(self) -> Intent:
        return self._steps[self._at]

    @property
    def is_outdated(self) -> bool:
        """Whether the file has ceased to hold ``model``."""
        return stamp_of(self.path) != self.stamp

    @property
    def can_undo(self) -> bool:
        return self._at > 0

    @property
    def can_redo(self) -> bool:
        return self._at + 1 < len(self._steps)

    @property
    def column_waits(self) -> bool:
        return not _same(self.now.column, self.model.column)

    def taken(self) -> tuple[Edits, tuple[str, ...]]:
        """The edits as Update would take them, and what it would leave out or refuse."""
        edits, column = self.now
        if self.trouble or not edits:
            return edits, (self.trouble,) * bool(self.trouble)
        try:
            return usable(edits, self.model, column)
        except InputError as error:
            return edits, (str(error),)

    def catch_up(self) -> bool:
        """Read the tables if they have changed, and say whether they had."""
        if (seen := self._stamps()) == self._seen:
            return False
        self._seen, self.trouble = seen, ""
        try:
            edits = read_edits(self.table) if seen[0] else self.model.edits
            column = read_column(self.column_table) if seen[1] else self.model.column
        except (InputError, OSError) as error:
            self.trouble = f"The edits in {self.table.parent} cannot be read. {error}"
        else:
            self._push(Intent(respelt(edits, self.model, column), column))
        return True

    def do(self, intent: Intent) -> str:
        """Returns what the user should know of the files, which is seldom anything."""
        note = self._write(intent)
        self._push(intent)
        return note

    def step(self, steps: int) -> str:
        """Undo with -1 and redo with 1."""
        if not 0 <= self._at + steps < len(self._steps):
            return ""
        note = self._write(self._steps[self._at + steps])
        self._at += steps
        return note

    def follow(self, model: Model, stamp: tuple[int, int] | None, fitted: Intent) -> None:
        """Update has put this model in the file. Its edits can still be undone."""
        self.catch_up()
        self.model, self.stamp = model, stamp
        for at, step in enumerate(self._steps):
            if not step.column or _same(step.column, fitted.column):  # Update needs units
                self._steps[at] = step._replace(column=model.column)
        if self.column_waits or self.column_table.exists():
            self._write(self.now)

    def _push(self, intent: Intent) -> None:
        if intent != self.now:
            self._steps[self._at + 1 :] = [intent]
            self._at += 1

    def _stamps(self) -> tuple[object, object]:
        return stamp_of(self.table), stamp_of(self.column_table)

    def _write(self, intent: Intent) -> str:
        if self.trouble:
            raise InputError(self.trouble)
        stale = [escape(self.column_table.name)]
        with staged_folder(self.table.parent, stale, let_go) as scratch:
            write_edits(scratch / self.table.name, intent.edits)
            if not _same(intent.column, self.model.column):
                write_column(scratch / self.column_table.name, intent.column)
            note = self._keep_typed_table(scratch)
        self._seen = self._stamps()
        return note

    def _keep_typed_table(self, scratch: Path) -> str:
        """One with headings of the user's own may hold remarks, which would be lost."""
        if not self.table.is_file():
            return ""
        first = self.table.read_bytes().removeprefix(b"\xef\xbb\xbf").partition(b"\n")[0]
        if _OWN_HEADINGS.issuperset(first.strip().split(b",")):
            return ""
        return f"The table as you had typed it is kept as {set_aside(self.table, scratch)}."


def _same(one: Sequence[Unit], other: Sequence[Unit]) -> bool:
    """As far as a fit can tell."""

    def plain(unit: Unit) -> tuple[object, ...]:
        return unit.name, set(unit.codes) - {unit.name}, set(unit.facies), unit.colour

    return list(map(plain, one)) == list(map(plain, other))
