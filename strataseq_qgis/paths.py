"""Where the files that ship beside the code are.

The zip and the wheel carry them inside the package; a checkout has them one folder up.
"""

from __future__ import annotations

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_HOME = _PACKAGE if (_PACKAGE / "metadata.txt").is_file() else _PACKAGE.parent


def resource(name: str) -> Path:
    """A file of the ``resources`` folder, such as ``demo_site.gpkg``."""
    return _HOME / "resources" / name
