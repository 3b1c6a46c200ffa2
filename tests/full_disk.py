"""Making writes fail part-way, by the system's own limit on the size of a file."""

import errno
import os
import sys
from contextlib import contextmanager, nullcontext

import pytest

from helpers import folder_contents
from strataseq_qgis.formats import staging

resource = pytest.importorskip("resource")
TOO_LARGE = os.strerror(errno.EFBIG)


@contextmanager
def size_limit(size):
    """No file can grow beyond so many bytes."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def size_limit_on(path, size):
    """The limit holds only while this file is written, so that a run gets as far as that.

    A file that is not written within ``staging.writing`` escapes it, and its test fails.
    """
    writing = staging.writing

    @contextmanager
    def limited(scratch):
        meant = staging.destination_of(scratch) == path
        with writing(scratch), size_limit(size) if meant else nullcontext():
            yield

    with pytest.MonkeyPatch.context() as patch:
        for name, module in list(sys.modules.items()):
            if name.startswith("strataseq_qgis.") and vars(module).get("writing") is writing:
                patch.setattr(module, "writing", limited)
        yield


def state_of(folder):
    """All that is under a folder. A file that was replaced by an equal one counts as changed."""
    files = {
        name: (content, (folder / name).stat().st_ino)
        for name, content in folder_contents(folder).items()
    }
    return files | {str(path): None for path in folder.rglob("*") if path.is_dir()}
