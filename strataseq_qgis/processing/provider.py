"""The StrataSeq entry in the Processing Toolbox."""

from __future__ import annotations

import pkgutil
from importlib import import_module

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..paths import resource
from . import algorithms
from .base import Algorithm


class Provider(QgsProcessingProvider):
    """Offers the algorithm of each module in ``algorithms``."""

    def id(self) -> str:
        return "strataseq"

    def name(self) -> str:
        return "StrataSeq"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(resource("icon.svg"))

    def loadAlgorithms(self) -> None:
        for entry in pkgutil.iter_modules(algorithms.__path__):
            module = import_module(f".{entry.name}", algorithms.__name__)
            for kind in vars(module).values():
                defined_here = isinstance(kind, type) and kind.__module__ == module.__name__
                if defined_here and issubclass(kind, Algorithm):
                    self.addAlgorithm(kind())
