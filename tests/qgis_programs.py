"""The programs of the QGIS that this Python sees. A machine may have another on its PATH."""

import shutil
import sys
from pathlib import Path

_FOLDER = Path(sys.base_prefix) / "bin"
#: Debian 12's wrapper around qgis_process.bin fails on every call.
QGIS_PROCESS = shutil.which("qgis_process.bin", path=_FOLDER) or str(_FOLDER / "qgis_process")


def desktop_command(profiles, script):
    """Runs a script in the real window, under Xvfb."""
    command = ["xvfb-run", "-a", "timeout", "300", _FOLDER / "qgis", "--noversioncheck", "--nologo"]
    return [*command, "--profiles-path", profiles, "--code", script]
