"""Messages and dialogs in little width."""

import gc

from qgis.PyQt.QtWidgets import QApplication, QGroupBox, QScrollArea, QTextBrowser

VERDICT = "Use with care: the logs do not always tell the London Clay from the Lambeth Group. " * 2


def settle():
    for _ in range(5):  # each layout passes a change on to the next
        QApplication.processEvents()


def test_a_long_message_is_shown_whole(desktop):
    desktop.show()
    desktop.menu.say(VERDICT, buttons={"Open the report": print})
    gc.collect()
    text, heights = desktop.bar.currentItem().findChild(QTextBrowser), []
    for width in (500, 2500, 500):
        desktop.resize(width, 600)
        desktop.bar.pushInfo("Another", "message covers it for a while")
        desktop.bar.popWidget()
        settle()
        seen = text.viewport().visibleRegion().boundingRect()
        assert seen.height() >= text.document().size().height()
        heights.append(desktop.bar.height())
    assert heights[0] == heights[2] > 1.5 * heights[1]


def test_the_main_dialog_needs_no_sideways_scrolling(dialog_of):
    dialog = dialog_of("modelboreholes")
    dialog.show()
    dialog.mainWidget().findChild(QGroupBox).setProperty("collapsed", False)
    settle()
    area = dialog.mainWidget().findChild(QScrollArea)
    assert area.verticalScrollBar().maximum() > 1000  # Advanced is open
    assert area.horizontalScrollBar().maximum() == 0
