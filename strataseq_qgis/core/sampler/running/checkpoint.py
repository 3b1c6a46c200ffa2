"""A run's state on disk, so that a long fit that was killed or cancelled can go on."""

from __future__ import annotations

import json
import os
import time
import zipfile
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from ..chain import Draw
from ..state import State

INTERVAL = 20.0  # seconds between two writes, at least
_MOST_TIME_WRITING = 0.05
_ARRAYS = [field.name for field in fields(State) if field.name not in ("sweep", "rng")]


@dataclass(eq=False)
class Snapshot:
    """All that decides the rest of a run."""

    states: list[State]  # one per group of chains
    draws: list[Draw]  # over all chains
    seed: int
    every: int
    next_check: int

    @property
    def sweep(self) -> int:
        """How many sweeps each chain has made."""
        return self.states[0].sweep


class Checkpoint:
    """A file of arrays, valid only for the run whose ``key`` it holds. No path: no checkpoint.

    A ``lasting`` one also keeps the finished run, for a fit that has a further run to make.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None, key: str, lasting: bool = False
    ) -> None:
        self._lasting = lasting
        self._path, self._key = None if path is None else Path(path), key
        self._due = time.monotonic() + INTERVAL
        self._ours = False
        self.notes: list[str] = []

    def load(self) -> Snapshot | None:
        """The stored run; None if there is none, or it is damaged or of other input."""
        if self._path is None:
            return None
        if _is_something_else(self._path):
            self.notes = [f"{self._path} is not a checkpoint, so it was left alone and none kept."]
            self._path = None
            return None
        try:
            with self._path.open("rb") as handle, np.load(handle, allow_pickle=False) as stored:
                header = json.loads(str(stored["header"]))
                if header["key"] != self._key:
                    return None
                states = [
                    State(
                        **{name: stored[f"{name}{group}"] for name in _ARRAYS},
                        sweep=header["sweep"],
                        rng=_generator(rng),
                    )
                    for group, rng in enumerate(header["generators"])
                ]
                draws = [Draw(*parts) for parts in zip(*(stored[name] for name in Draw._fields))]
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            return None
        self._ours = True
        return Snapshot(states, draws, header["seed"], header["every"], header["next_check"])

    def offer(self, snapshot: Snapshot) -> None:
        """Write the snapshot if it is time to. A failure costs the checkpoint, not the fit."""
        began = time.monotonic()
        if self._path is None or began < self._due:
            return
        try:
            self._write(self._path, snapshot)
        except OSError as error:
            self.notes = [
                f"The checkpoint could not be written ({error.strerror}); the fit went on."
            ]
        self._due = time.monotonic() + max(
            INTERVAL, (time.monotonic() - began) / _MOST_TIME_WRITING
        )

    def finish(self, snapshot: Snapshot) -> None:
        """Take note of the run's last state."""
        if self._lasting:
            self._due = 0.0
            self.offer(snapshot)

    def remove(self) -> None:
        """Delete the file, if it is this run's."""
        if self._path is not None and self._ours:
            self._path.unlink(missing_ok=True)

    def _write(self, path: Path, snapshot: Snapshot) -> None:
        header = {
            "key": self._key,
            "sweep": snapshot.sweep,
            "seed": snapshot.seed,
            "every": snapshot.every,
            "next_check": snapshot.next_check,
            "generators": [state.rng.bit_generator.state for state in snapshot.states],
        }
        arrays = {
            name: np.array([getattr(d, name) for d in snapshot.draws]) for name in Draw._fields
        }
        for group, state in enumerate(snapshot.states):
            arrays.update({f"{name}{group}": getattr(state, name) for name in _ARRAYS})
        partial = path.with_name(path.name + ".part")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as handle:
                np.savez(handle, header=np.array(json.dumps(header)), **arrays)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
        self._ours = True


def _is_something_else(path: Path) -> bool:
    """Whether a file is there that does not even begin like a checkpoint."""
    try:
        with path.open("rb") as handle:
            opening = handle.read(64)
    except OSError:
        return False
    return bool(opening) and b"header.npy" not in opening


def _generator(state: dict[str, object]) -> np.random.Generator:
    rng = np.random.default_rng()
    rng.bit_generator.state = state
    return rng
