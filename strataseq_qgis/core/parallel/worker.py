"""The program that a worker process runs. It is started by its path, with the pipe as argument.

It imports nothing of the package until the parent has said where that is.
"""

from __future__ import annotations

import os
import sys
import threading
import traceback
from importlib import import_module
from multiprocessing import connection
from queue import SimpleQueue
from typing import Any


def main(handle: int) -> None:
    """Serve until the pipe closes, as it does however the parent ends."""
    kind = "PipeConnection" if os.name == "nt" else "Connection"
    pipe = getattr(connection, kind)(handle)
    sys.path[:], pool_module = pipe.recv()
    try:
        pipe.send(import_module(pool_module).identity())
    except Exception as error:
        pipe.send(repr(error))
        return
    jobs: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, jobs), daemon=True).start()
    while True:
        _answer(pipe, jobs.get())


def _listen(pipe: Any, jobs: SimpleQueue[Any]) -> None:
    """Keep reading while a job runs, so as to notice at once that the parent has gone."""
    while True:
        try:
            jobs.put(pipe.recv())
        except (EOFError, OSError):
            os._exit(0)
        except Exception as error:  # the job names something that cannot be imported here
            jobs.put(error)


def _answer(pipe: Any, job: Any) -> None:
    """Send back (result, None) or (exception, its traceback)."""
    try:
        if isinstance(job, Exception):
            raise job
        function, arguments, keywords = job
        pipe.send((function(*arguments, **keywords), None))
    except Exception as error:
        pipe.send((error, traceback.format_exc()))


if __name__ == "__main__":
    main(int(sys.argv[1]))
