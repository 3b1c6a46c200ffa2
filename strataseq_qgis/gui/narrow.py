"""Making QGIS's own widgets show all their text where there is little room."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

from qgis.gui import QgsMessageBarItem
from qgis.PyQt.QtCore import QObject, QSizeF, Qt, pyqtSlot
from qgis.PyQt.QtWidgets import QComboBox, QTextBrowser, QWidget

_LEAST_LETTERS = 20  # that a list of choices keeps room for
_DIALOG_LINES = 47  # of text, in which the main dialog shows its results folder


def wrap_message(item: QgsMessageBarItem) -> None:
    """Let a message that is in its bar grow by lines. QGIS shows one line, and scrolls the rest."""
    if (browser := item.findChild(QTextBrowser)) is not None:
        _Grower(browser, item)


class _Grower(QObject):
    """It works while Python holds the item. A closure would be collected, and Qt still call it."""

    def __init__(self, browser: QTextBrowser, item: QgsMessageBarItem) -> None:
        super().__init__(item)
        self._browser = browser
        browser.setStyleSheet(re.sub(r"(min|max)-height:[^;]*;", "", browser.styleSheet()))
        browser.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        browser.document().documentLayout().documentSizeChanged.connect(self._grow)
        self._grow(browser.document().size())

    @pyqtSlot(QSizeF)
    def _grow(self, text: QSizeF) -> None:
        margins = self._browser.contentsMargins()
        self._browser.setFixedHeight(math.ceil(text.height()) + margins.top() + margins.bottom())


def heighten(dialog: QWidget) -> None:
    """Make a Processing dialog tall enough for its plain parameters, as the screen allows."""
    screen, box = dialog.screen().availableGeometry(), dialog.geometry()
    wanted = min(_DIALOG_LINES * dialog.fontMetrics().height(), screen.height() * 9 // 10)
    if box.height() < wanted:
        box.setHeight(wanted)
        box.moveBottom(min(box.bottom(), screen.bottom()))
        dialog.setGeometry(box)


def wrap_parameters(wrappers: Iterable[Any]) -> None:
    """Keep a long label or choice from giving a Processing dialog a horizontal scroll bar."""
    for wrapper in wrappers:
        label, widget = wrapper.wrappedLabel(), wrapper.wrappedWidget()
        if label is not None:
            label.setWordWrap(True)
        if isinstance(widget, QComboBox):
            widget.setMinimumWidth(_LEAST_LETTERS * widget.fontMetrics().averageCharWidth())
