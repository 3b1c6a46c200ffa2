"""The line of text at the foot of the dock."""

from __future__ import annotations

from html import escape

from .controls import PlainLabel

WARNING = "#d9480f"


class StatusLine(PlainLabel):
    """Its tooltip has the whole of a text that is too long for it."""

    def say(self, text: str, colour: str = "") -> None:
        self.setText(text)
        self.setStyleSheet(f"QLabel {{color: {colour}; font-weight: bold}}" if colour else "")
        self.setToolTip(f"<p>{escape(text)}</p>")

    def warn(self, text: str) -> None:
        self.say(text, WARNING)
