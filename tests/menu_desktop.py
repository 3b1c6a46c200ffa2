"""A stand-in for QGIS's main window, with a real message bar over a real map."""

from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtWidgets import QGridLayout, QMainWindow, QSizePolicy, QWidget


class Desktop(QMainWindow):
    """As much of ``iface`` as the menu and Processing's dialogs use."""

    def __init__(self):
        super().__init__()
        self.bar, self.canvas, self.active = QgsMessageBar(self), QgsMapCanvas(self), None
        self.setCentralWidget(QWidget())
        layout = QGridLayout(self.centralWidget())
        layout.addWidget(self.canvas, 0, 0, 2, 1)
        layout.addWidget(self.bar, 0, 0, 1, 1)
        self.bar.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
        self.messageBar, self.mapCanvas = lambda: self.bar, lambda: self.canvas
        self.mainWindow, self.activeLayer = lambda: self, lambda: self.active
        self.addToolBarIcon, self.removeToolBarIcon = self.addAction, self.removeAction
        self.addPluginToMenu = lambda _, action: self.menuBar().addAction(action)
        self.removePluginMenu = lambda _, action: self.menuBar().removeAction(action)
