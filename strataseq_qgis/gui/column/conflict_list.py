"""The conflicts, as text that can be copied."""

from __future__ import annotations

import html
from collections.abc import Sequence

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from ..section.status import WARNING
from .review import Conflict

_NAMED = 8  # places, until all are asked for


class ConflictList(QTextBrowser):
    """It names the first few boreholes of a conflict, with a link to the rest."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.conflicts: Sequence[Conflict] = ()
        self.setOpenLinks(False)
        self.anchorClicked.connect(self._unfold)

    def show_conflicts(self, conflicts: Sequence[Conflict], unfolded: int | None = None) -> None:
        self.conflicts, scrolled = conflicts, self.verticalScrollBar().value()
        items = [_item(one, number, number == unfolded) for number, one in enumerate(conflicts)]
        self.setHtml("".join(items) or "None.")
        self.verticalScrollBar().setValue(scrolled)

    def _unfold(self, link: QUrl) -> None:
        self.show_conflicts(self.conflicts, int(link.fragment()))


def _item(conflict: Conflict, number: int, unfolded: bool) -> str:
    text = html.escape(conflict.text)
    if conflict.blocks:
        text = f'<b style="color: {WARNING}">{text}</b>'
    named = conflict.places if unfolded else conflict.places[:_NAMED]
    places = html.escape(
        ", ".join(f"{name} at {round(depth, 2):g}\u00a0m" for name, depth in named)
    )
    if more := len(conflict.places) - len(named):
        places += f' <a href="#{number}">and {more:,} more</a>'
    return f'<p style="margin: 0 0 6px 0">{text} {f"<i>{places}</i>" if places else ""}</p>'
