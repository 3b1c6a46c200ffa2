"""Registers the Processing provider, the menu and the section dock, and takes them away again."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication

from .processing.provider import Provider
from .requirements import missing_packages_advice


class StrataSeqPlugin:
    """What ``classFactory`` gives QGIS. ``iface`` is None under qgis_process."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.menu: Any = None
        self.section_tools: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .gui.menu import Menu

        self.initProcessing()
        if advice := missing_packages_advice():
            self.menu = Menu(self.iface)
            self.menu.say(advice, Qgis.MessageLevel.Warning)
            return
        from .gui.controller import SectionTools

        self.section_tools = SectionTools(self.iface)
        self.menu = Menu(self.iface, self.section_tools)

    def unload(self) -> None:
        for part in (self.menu, self.section_tools):
            if part is not None:
                part.unload()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.menu = self.section_tools = None
