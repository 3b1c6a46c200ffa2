"""How far a run has come, and how long it will take, as far as can be told."""

from __future__ import annotations

import time

from ...progress import Progress, time_left
from .checkpoint import Snapshot
from .schedule import Schedule

_HELD_BACK = 0.25  # of the rest of the bar, since a run may go on after it is judged


class Pace:
    """The bar never goes back: when a run is made longer, the rest of it is shared out anew."""

    def __init__(
        self, snapshot: Snapshot, schedule: Schedule, later_work: float, progress: Progress
    ) -> None:
        self._snapshot, self._schedule, self._progress = snapshot, schedule, progress
        self._later, self._first = later_work, snapshot.sweep
        self._done, self._sweep = 0.0, 0
        self._timed_from: tuple[float, int] | None = None
        self._seconds_per_sweep = 0.0

    def report(self) -> None:
        """Call the callback."""
        sweep, until = self._snapshot.sweep, self._snapshot.next_check
        warmup = self._schedule.warmup.sweeps
        open_ended = until < warmup + self._schedule.budget
        if sweep > self._sweep:
            end = until * (1 + _HELD_BACK * open_ended)
            self._done += (1 - self._done) * (sweep - self._sweep) / (end - self._sweep)
            self._sweep = sweep
            self._time(sweep)
        doing = "Warming up" if sweep < warmup else "Sampling"
        status = f"{doing}: sweep {sweep} of {until}{' or more' * open_ended}"
        if self._seconds_per_sweep:
            left = self._seconds_per_sweep * (until - sweep + self._later)
            status += f"; {time_left(left)} in the fit"
        self._progress(min(self._done, 1.0), status)

    def _time(self, sweep: int) -> None:
        """The first round also starts the workers, so the clock starts after it."""
        if sweep == self._first:
            return
        if self._timed_from is None:
            self._timed_from = (time.monotonic(), sweep)
        else:
            began, first = self._timed_from
            self._seconds_per_sweep = (time.monotonic() - began) / (sweep - first)
