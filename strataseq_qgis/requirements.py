"""The libraries that a QGIS may lack or have too old, and how to get them. It imports none."""

from __future__ import annotations

import re
import sys
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

#: As in QGIS's bundle for macOS. ``make test-oldest`` runs on these.
OLDEST = {"Python": (3, 9), "numpy": (1, 20), "scipy": (1, 5), "matplotlib": (3, 3), "GDAL": (3, 3)}
_MODULES = {"numpy": "numpy", "scipy": "scipy", "matplotlib": "matplotlib", "GDAL": "osgeo"}
_OPTIONAL_IN_INSTALLERS = ("numpy", "scipy", "matplotlib")


def missing_packages_advice(platform: str = sys.platform) -> str:
    """What this QGIS lacks or has too old, and the cure; empty if all is well."""
    missing = [name for name in _OPTIONAL_IN_INSTALLERS if find_spec(name) is None]
    if missing:
        names, cure = " and ".join(missing), _how_to_add(missing, platform)
        return f"StrataSeq needs {names}, which this QGIS lacks. {cure}. Then restart QGIS."
    outdated = _outdated()
    return f"{_shortfall(outdated)} {_how_to_renew(platform)}." if outdated else ""


def check_versions() -> None:
    """For the Python API: raise ImportError if a library is there, but too old."""
    outdated = _outdated()
    if not outdated:
        return
    cure = "Use the Python of a current QGIS, or a new conda environment"
    if outdated.keys() <= set(_OPTIONAL_IN_INSTALLERS):
        cure += f", or run 'python -m pip install --upgrade {' '.join(outdated)}'"
    raise ImportError(f"{_shortfall(outdated)} {cure}.")


def _how_to_add(missing: list[str], platform: str) -> str:
    system_names = " ".join(f"python3-{name}" for name in missing)
    if platform == "win32":
        return f"Run OSGeo4W Setup, choose Advanced Install and add {system_names} under Libs"
    if platform == "darwin":
        return (
            "Install the current QGIS from qgis.org, or run "
            f"'-m pip install {' '.join(missing)}' with the python inside QGIS.app"
        )
    return f"Use your package manager, as in 'sudo apt install {system_names}'"


def _how_to_renew(platform: str) -> str:
    """Never with pip: QGIS is built against its own numpy and GDAL, and a newer one breaks it."""
    if platform == "win32":
        return "Install the current QGIS from qgis.org, or update with OSGeo4W Setup"
    if platform == "darwin":
        return "Install the current QGIS from qgis.org, which brings newer libraries"
    return (
        "Upgrade your Linux distribution, or install QGIS from conda-forge with its own libraries"
    )


def _shortfall(outdated: dict[str, str]) -> str:
    return " ".join(
        f"{name} {found} is too old: StrataSeq needs {OLDEST[name][0]}.{OLDEST[name][1]} or later."
        for name, found in outdated.items()
    )


def _outdated() -> dict[str, str]:
    """The version of each library that is too old. One that does not tell its version passes."""
    if sys.version_info[:2] < OLDEST["Python"]:
        return {"Python": ".".join(map(str, sys.version_info[:3]))}
    found = {name: _version(name) for name in _MODULES}
    return {name: text for name, text in found.items() if () < _release(text) < OLDEST[name]}


def _release(version: str) -> tuple[int, ...]:
    match = re.match(r"(\d+)\.(\d+)", version)
    return tuple(map(int, match.groups())) if match else ()


def _version(name: str) -> str:
    if _MODULES[name] in sys.modules:
        return getattr(sys.modules[_MODULES[name]], "__version__", "")
    spec = find_spec(_MODULES[name])
    return _recorded_version(name, Path(spec.origin).parents[1]) if spec and spec.origin else ""


@lru_cache(maxsize=16)
def _recorded_version(name: str, folder: Path) -> str:
    """Only the record beside the copy that would be imported counts. Upgrades leave stale ones."""
    from importlib.metadata import distributions  # an older Python must get as far as its advice

    records = distributions(name=name, path=[str(folder)])
    return max((one.metadata["Version"] or "" for one in records), key=_release, default="")
