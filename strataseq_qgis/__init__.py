"""StrataSeq: models of layered ground from borehole logs, as a QGIS plugin and a Python package.

The names in ``__all__`` are the public API. Each is imported on first use, so that importing the
package loads neither Qt nor GDAL, and QGIS can load the plugin to say that scipy is missing.
"""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

# QGIS leaves some of a plugin's modules behind when it is switched off or upgraded. Mixed with new
# ones, they would leave the toolbox empty until QGIS is restarted.
for _name in [name for name in list(sys.modules) if name.startswith(f"{__name__}.")]:
    del sys.modules[_name]

from . import requirements  # noqa: E402

_HOMES = {
    "Boreholes": "core.data.boreholes",
    "InputError": "core.errors",
    "Interval": "core.data.boreholes",
    "Model": "core.fitting.model",
    "Outcrops": "core.data.boreholes",
    "fit": "api",
    "load": "formats.model_file",
    "next_boreholes": "core.planning.plan",
    "read_boreholes": "formats.reading",
    "save": "formats.model_file",
    "write_meshes": "figures.meshes",
    "write_modflow": "formats.handover.modflow",
    "write_report": "figures.report.page",
    "write_surfaces": "formats.maps.surfaces",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    requirements.check_versions()
    try:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    except ModuleNotFoundError as error:
        if error.name != "osgeo":
            raise
    raise ModuleNotFoundError(
        f"{name} needs GDAL's Python bindings. Use the Python of QGIS or of conda's 'gdal', or "
        "install python3-gdal and make the venv with --system-site-packages.",
        name="osgeo",
    )


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. ``iface`` is None under qgis_process."""
    if sys.version_info[:2] < requirements.OLDEST["Python"]:  # the plugin's code would not load
        raise ImportError(requirements.missing_packages_advice())
    from .plugin import StrataSeqPlugin

    return StrataSeqPlugin(iface)
