"""Works the column editor with the mouse and the keys."""

from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QLineEdit, QToolBar

from strataseq_qgis.gui.column.code_table import UNIT

LEFT = Qt.MouseButton.LeftButton
KEYS = Qt.KeyboardModifier


class Geologist:
    def __init__(self, qtbot, editor):
        self.qtbot, self.editor, self.panel = qtbot, editor, editor.panel
        self.wait()

    @property
    def names(self):
        return [unit.name for unit in self.editor.column]

    @property
    def conflicts(self):
        return self.panel.conflicts.toPlainText()

    @property
    def message(self):
        return self.editor.message.text()

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.editor.worker.busy, timeout=60_000)
        QApplication.processEvents()

    def press(self, label):
        bars = self.editor.findChildren(QToolBar)
        (button,) = [b.widgetForAction(a) for b in bars for a in b.actions() if a.text() == label]
        QTest.mouseClick(button, LEFT)

    def click(self, table, row, section, keys=KEYS.NoModifier):
        """Near the left end of a cell, where a tick is."""
        box = table.visualRect(table.model().index(row, section))
        QTest.mouseClick(table.viewport(), LEFT, keys, QPoint(box.left() + 9, box.center().y()))

    def select(self, first, *more, table=None):
        table = table or self.panel.units
        self.click(table, first, 0)
        for row in more:
            self.click(table, row, 0, KEYS.ControlModifier)

    def type_name(self, name):
        (field,) = [one for one in self.panel.units.findChildren(QLineEdit) if one.isVisible()]
        QTest.keyClicks(field, name)
        QTest.keyClick(field, Qt.Key.Key_Return)
        QApplication.processEvents()

    def section(self, heading):
        rows = self.panel.units.rows
        headings = [
            rows.headerData(k, Qt.Orientation.Horizontal) for k in range(rows.columnCount())
        ]
        return [text.partition("\n")[0] for text in headings].index(heading)

    def tick(self, place, heading):
        self.click(self.panel.units, place, self.section(heading))

    def cell(self, place, heading):
        return self.panel.units.rows.index(place, self.section(heading)).data()

    def give_codes(self, codes, unit):
        table = self.panel.codes
        rows = [table.rows.codes.index(code) for code in codes]
        self.select(*rows, table=table)
        self.click(table, rows[0], UNIT)
        (action,) = [one for one in table.menu.actions() if one.text() == unit]
        QTest.mouseClick(table.menu, LEFT, pos=table.menu.actionGeometry(action).center())

    def pick_file(self, path):
        (picker,) = [one for one in self.editor.findChildren(QFileDialog) if one.isVisible()]
        picker.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        picker.accept()

    def confirm(self):
        QTest.mouseClick(self.editor.ok, LEFT)
