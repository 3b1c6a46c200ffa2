"""What the editor's tables share."""

from __future__ import annotations

import html

from qgis.PyQt.QtGui import QColor

#: It lets the background through, so that text shows on it in a dark theme too.
WARNING_TINT = QColor(255, 150, 0, 70)


def as_tip(text: str) -> str:
    """A tooltip, in which names stay text."""
    return f"<p>{html.escape(text)}</p>"
