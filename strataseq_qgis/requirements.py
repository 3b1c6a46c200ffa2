"""The Python packages that some QGIS installers leave out, and how to get them."""

from __future__ import annotations

import sys
from importlib.util import find_spec

_PACKAGES = ("numpy", "scipy", "matplotlib")


def missing_packages_advice(platform: str = sys.platform) -> str:
    """What to install and how; empty if nothing is missing. It imports none of the packages."""
    missing = [name for name in _PACKAGES if find_spec(name) is None]
    if not missing:
        return ""
    system_names = " ".join(f"python3-{name}" for name in missing)
    if platform == "win32":
        cure = f"Run OSGeo4W Setup, choose Advanced Install and add {system_names} under Libs"
    elif platform == "darwin":
        cure = (
            "Install the current QGIS from qgis.org, or run "
            f"'-m pip install {' '.join(missing)}' with the python inside QGIS.app"
        )
    else:
        cure = f"Use your package manager, as in 'sudo apt install {system_names}'"
    names = " and ".join(missing)
    return f"StrataSeq needs {names}, which this QGIS lacks. {cure}. Then restart QGIS."
