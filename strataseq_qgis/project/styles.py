"""How results are drawn: rasters in classes with round limits, like a contoured map."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import (
    QgsColorRampShader,
    QgsDataProvider,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandGrayRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from .compat import band_statistics

#: Colours from low to high.
ELEVATION = ("#2c5d8f", "#5fa8a6", "#c9dfa4", "#f1d98a", "#c98a4b", "#8a4a2b")
DEPTH = ("#fbf7d5", "#9fd6b8", "#3fa3c0", "#2a5ea3", "#1d2a63")
DOUBT = ("#fdf6ec", "#f7c08a", "#e2703f", "#a62a4d", "#4e1451")
#: Paler, to lie under contours and labels.
PLAN_ELEVATION = ("#7fa9d1", "#9fd0c9", "#dcebbd", "#f7e6ae", "#e5b681", "#c48f72")
PLAN_DEPTH = ("#fdfbe6", "#cbe9d0", "#93cfd9", "#7ba9d6", "#8585c2")

_MOST_CLASSES = 10
_MOST_STEPS = 20  # classes that follow contours
_FINEST_STEP = 0.01  # metres: logs are no finer
_CLEAR = QColor(0, 0, 0, 0)
_Class = tuple[float, QColor, str]  # its upper limit, colour and label


def open_raster(path: str, name: str) -> QgsRasterLayer:
    """A map layer that has yet to be given a renderer."""
    # With none to keep, QGIS makes histograms of the first three bands, to show a photograph.
    map_layer = QgsRasterLayer()
    map_layer.setRenderer(QgsSingleBandGrayRenderer(None, 1))
    map_layer.setDataSource(path, name, "gdal", QgsDataProvider.ProviderOptions())
    return map_layer


def class_limits(low: float, high: float, step: float | None = None) -> list[float]:
    """Round numbers, or multiples of ``step``, from at most ``low`` to at least ``high``."""
    if not (math.isfinite(low) and math.isfinite(high) and low <= high):  # a band with no data
        low = high = 0.0
    rough = max((high - low) / _MOST_STEPS / step, 1) if step else (high - low) / _MOST_CLASSES
    rough = max(rough, _FINEST_STEP)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(m * power for m in (1, 2, 5, 10) if m * power >= rough) * (step or 1)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return [round(k * step, 6) for k in range(first, last + 1)]


def thickness_renderer(
    map_layer: QgsRasterLayer, band: int, colour: str
) -> QgsSingleBandPseudoColorRenderer:
    """Isopachs in shades of the layer's colour, and nothing where it has pinched out."""
    limits = class_limits(0.0, band_statistics(map_layer, band).maximumValue)
    classes = _classes(limits, _shades(colour), "m")
    return _renderer(map_layer, band, 0.0, [(0.0, _CLEAR, "absent"), *classes])


def probability_renderer(
    map_layer: QgsRasterLayer, band: int, colour: str
) -> QgsSingleBandPseudoColorRenderer:
    """Chances from 0 to 1 in shades of a colour, and nothing where they are slight."""
    classes = _classes([5, 25, 50, 75, 95, 100], _shades(colour), "%")
    classes = [(limit / 100, shade, label) for limit, shade, label in classes]
    return _renderer(map_layer, band, 0.0, [(0.05, _CLEAR, "under 5 %"), *classes])


def ramp_renderer(
    map_layer: QgsRasterLayer,
    band: int,
    colours: Sequence[str],
    unit: str = "m",
    *,
    step: float | None = None,
    alike: Sequence[QgsRasterLayer] = (),
) -> QgsSingleBandPseudoColorRenderer:
    """The band's whole range, and that of any ``alike``, in colours that run from low to high."""
    found = [band_statistics(one, band) for one in (map_layer, *alike)]
    low, high = min(one.minimumValue for one in found), max(one.maximumValue for one in found)
    limits = class_limits(low, high, step)
    classes = _classes(limits, [QColor(colour) for colour in colours], unit)
    return _renderer(map_layer, band, limits[0], classes)


def veil_renderer(map_layer: QgsRasterLayer) -> QgsSingleBandPseudoColorRenderer:
    """For the raster of the boreholes' reach: white, which clears as they come near."""
    clear = max(band_statistics(map_layer, 1).maximumValue / 5, _FINEST_STEP)
    veils = [(clear * k / 8, QColor(255, 255, 255, 180 - 20 * k), "") for k in range(9)]
    return _renderer(map_layer, 1, 0.0, [*veils, (math.inf, _CLEAR, "")])


def plan_shades(colour: str) -> list[str]:
    """Shades of a colour, from thin to thick, on all of which black can be read."""
    hue, saturation, _, _ = QColor(colour).getHslF()
    shades = [QColor.fromHslF(hue, saturation, light).name() for light in (0.72, 0.46)]
    return ["#fdf3c4", *shades]  # or thin ground would look like faded


def style_boreholes(map_layer: QgsVectorLayer) -> None:
    """Collar symbols, each named once, for a point per interval with ``borehole`` and ``top``.

    They lie over the plans, so they are open rings in which a plan's own marks show.
    """
    look = {"name": "circle", "size": "3", "color": "transparent", "outline_color": "black"}
    symbol = QgsMarkerSymbol.createSimple({**look, "outline_width": "0.2"})
    map_layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    label_points(map_layer, 'if("top" = 0, "borehole", NULL)')


def label_points(map_layer: QgsVectorLayer, expression: str) -> None:
    """Label each feature by an expression."""
    labels = label_settings(expression, 8)
    # An obstacle bars labels whose priority is under five times its factor. So these keep off one
    # another's points, but do not bar the values of a plan, which stand at the same places.
    labels.dist, labels.priority = 2, 3
    labels.obstacleSettings().setFactor(0.7)
    map_layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    map_layer.setLabelsEnabled(True)


def label_settings(expression: str, size: float, colour: str = "black") -> QgsPalLayerSettings:
    """Small labels with a halo. QGIS leaves out any that would cover another."""
    text = QgsTextFormat()
    text.setSize(size)
    text.setColor(QColor(colour))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.6)
    text.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName = expression
    labels.isExpression = True
    labels.dist = 1.2
    labels.setFormat(text)
    return labels


def _shades(colour: str) -> list[QColor]:
    """From pale to dark in a colour's hue. The palest still stands out on a white map."""
    hue, saturation, _, _ = QColor(colour).getHslF()
    return [QColor.fromHslF(hue, saturation, lightness) for lightness in (0.8, 0.5, 0.16)]


def _classes(limits: Sequence[float], colours: Sequence[QColor], unit: str) -> list[_Class]:
    stops = [QgsGradientStop(k / (len(colours) - 1), colour) for k, colour in enumerate(colours)]
    ramp = QgsGradientColorRamp(colours[0], colours[-1], False, stops[1:-1])
    last = len(limits) - 2
    classes = []
    for k, (low, high) in enumerate(zip(limits, limits[1:])):
        colour = ramp.color(k / last if last else 0.5)
        # The last class is open, so that no value is left unpainted.
        limit = math.inf if k == last else high
        classes.append((limit, colour, f"{low:g} to {high:g} {unit}".strip()))
    return classes


def _renderer(
    map_layer: QgsRasterLayer, band: int, low: float, classes: Sequence[_Class]
) -> QgsSingleBandPseudoColorRenderer:
    limits = [low, *(limit for limit, _, _ in classes[:-1])]
    high = 2 * limits[-1] - limits[-2] if len(limits) > 1 else low
    ramp = QgsColorRampShader(low, high, None, QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(*entry) for entry in classes])
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(map_layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    return renderer
