"""A section as a GeoPackage or DXF, with distance along the line as x and elevation as y."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr, osr

from ..core.data.names import as_written
from .gdal_calls import close, gdal_writing_in_memory

#: Of the GeoPackage's tables. A later version may add some, and changes this if it changes one.
VERSION = "1"

_SECTION_CRS = 'LOCAL_CS["Section: distance and elevation",UNIT["metre",1]]'
#: For each anchor, a label's style in a DXF and its placement in QGIS.
_ANCHORS = {
    "foot": ("a:90,p:4", 'quadOffset="1" yOffset="-1" priority="5"'),
    "centre": ("p:5", 'quadOffset="4" priority="10"'),
    "left": ("p:4", 'quadOffset="5" priority="1"'),
}
_FIELD_TYPES = {str: ogr.OFTString, int: ogr.OFTInteger, float: ogr.OFTReal}


class Shape(NamedTuple):
    """A point, line or polygon, as its table's kind says."""

    name: str  # shapes of one name share a legend entry
    colour: str
    rings: Sequence[np.ndarray]  # each (vertex, 2); only a polygon has more than one
    values: tuple[Any, ...] = ()
    cad_layer: str = ""  # empty: the table's name
    dash: float = 0.0  # the length of a line's dashes, in metres; 0 is solid


class ShapeTable(NamedTuple):
    """Shapes of one kind: ``point`` (a label), ``line`` or ``polygon``."""

    name: str
    kind: str
    fields: Mapping[str, type]  # of ``Shape.values``
    shapes: Sequence[Shape]
    style: Mapping[str, str] = {}  # options of the QGIS symbol
    anchor: str = "foot"  # where its point is on a label: also ``centre`` or ``left``


def write_geopackage(path: Path, tables: Sequence[ShapeTable], about: Mapping[str, str]) -> None:
    """Each table comes with a style, so that it opens in QGIS in the section's colours."""
    reference = osr.SpatialReference(_SECTION_CRS)
    kinds = {"point": ogr.wkbPoint, "line": ogr.wkbLineString, "polygon": ogr.wkbPolygon}
    with gdal_writing_in_memory(path) as name:
        dataset = gdal.GetDriverByName("GPKG").Create(name, 0, 0, 0, gdal.GDT_Unknown)
        try:
            dataset.SetMetadata({"STRATASEQ_VERSION": VERSION, **about})
            dataset.StartTransaction()
            for table in tables:
                target = dataset.CreateLayer(table.name, reference, kinds[table.kind])
                _add_fields(target, {"name": str, **table.fields, "colour": str})
                for shape in table.shapes:
                    values = (shape.name, *shape.values, shape.colour)
                    _add_feature(target, values, _geometry(table.kind, shape.rings))
            _add_styles(dataset, tables)
            dataset.CommitTransaction()
        finally:
            close(dataset)
            del dataset


def write_dxf(path: Path, tables: Sequence[ShapeTable], text_height: float) -> None:
    """Polygons are solid hatches and, if they have an outline, closed polylines to snap to."""
    with gdal_writing_in_memory(path) as name:
        dataset = gdal.GetDriverByName("DXF").Create(name, 0, 0, 0, gdal.GDT_Unknown)
        try:
            target = dataset.CreateLayer("entities")
            for table in tables:
                for shape in table.shapes:
                    layer = cad_name(shape.cad_layer or table.name)
                    for kind, rings, style in _entities(table, shape, text_height):
                        _add_feature(target, (layer,), _geometry(kind, rings), style)
        finally:
            close(dataset)
            del dataset


def cad_name(name: str) -> str:
    """A layer name that every CAD program takes: at most 31 capitals, digits and underscores."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Z0-9]+", "_", plain.upper())[:31].strip("_")


def clipped(
    polygons: Sequence[Sequence[np.ndarray]], within: Sequence[Sequence[np.ndarray]]
) -> list[list[np.ndarray]]:
    """The parts of some polygons that lie within others. Each is an outline, then its holes."""
    # A contour may touch itself, which a buffer of nothing mends.
    bounds = [_geometry("polygon", rings).Buffer(0) for rings in within]
    shapes = (_geometry("polygon", rings).Buffer(0) for rings in polygons)
    shared = [
        one.Intersection(bound) for one in shapes for bound in bounds if one.Intersects(bound)
    ]
    return [rings for geometry in shared for rings in rings_of(geometry)]


def rings_of(geometry: ogr.Geometry) -> Iterator[list[np.ndarray]]:
    """The outline and then the holes of each polygon in it."""
    parts = [geometry.GetGeometryRef(index) for index in range(geometry.GetGeometryCount())]
    if geometry.GetGeometryName() != "POLYGON":
        for part in parts:
            yield from rings_of(part)
    elif parts:
        yield [np.array(ring.GetPoints())[:, :2] for ring in parts]


def _entities(table: ShapeTable, shape: Shape, height: float) -> list[tuple[str, Any, str]]:
    if table.kind == "point":
        # Braces, backslashes and %% are formatting to CAD, and a quote would end the style's text.
        text = shape.name.translate(str.maketrans('{}\\"', "()/'")).replace("%%", "% %")
        text = "".join(filter(str.isprintable, text))
        return [
            ("point", shape.rings, f'LABEL(t:"{text}",s:{height:.3f}g,{_ANCHORS[table.anchor][0]})')
        ]
    dashes = f',p:"{shape.dash:.3f}g {0.6 * shape.dash:.3f}g"' if shape.dash else ""
    outlines = [("line", [ring], f"PEN(c:{shape.colour}{dashes})") for ring in shape.rings]
    if table.kind == "line" or table.style.get("style") == "no":
        return outlines
    fill = f"PEN(c:{shape.colour});BRUSH(fc:{shape.colour})"
    lined = table.style.get("outline_style") != "no"
    return [("polygon", shape.rings, fill), *(outlines if lined else [])]


def _geometry(kind: str, rings: Sequence[np.ndarray]) -> ogr.Geometry:
    points = ["(" + ",".join(f"{x!r} {y!r}" for x, y in ring.tolist()) + ")" for ring in rings]
    form = {"point": "POINT {}", "line": "LINESTRING {}", "polygon": "POLYGON ({})"}[kind]
    return ogr.CreateGeometryFromWkt(form.format(",".join(points)))


def _add_fields(target: ogr.Layer, fields: Mapping[str, type]) -> None:
    for name, kind in fields.items():
        target.CreateField(ogr.FieldDefn(name, _FIELD_TYPES[kind]))


def _add_feature(
    target: ogr.Layer, values: Sequence[Any], geometry: ogr.Geometry | None, style: str = ""
) -> None:
    feature = ogr.Feature(target.GetLayerDefn())
    for index, value in enumerate(values):
        feature.SetField(index, value.item() if isinstance(value, np.generic) else value)
    if geometry is not None:
        feature.SetGeometry(geometry)
    if style:
        feature.SetStyleString(style)
    target.CreateFeature(feature)


def _add_styles(dataset: gdal.Dataset, tables: Sequence[ShapeTable]) -> None:
    """The table in which QGIS looks for a layer's default style."""
    target = dataset.CreateLayer("layer_styles", None, ogr.wkbNone)
    names = ["f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column"]
    names += ["styleName", "styleQML", "styleSLD", "description", "owner", "ui", "update_time"]
    _add_fields(target, {"useAsDefault": int, **dict.fromkeys(names, str)})
    for table in tables:
        _add_feature(target, (1, "", "", table.name, "geom", table.name, _qml(table)), None)


def _qml(table: ShapeTable) -> str:
    if table.kind == "point":
        return (
            '<qgis labelsEnabled="1"><renderer-v2 type="nullSymbol"/><labeling type="simple">'
            '<settings><text-style fieldName="name" fontSize="7" textColor="34,34,34,255"/>'
            f'<placement placement="1" {_ANCHORS[table.anchor][1]} offsetUnits="MM"/>'
            "</settings></labeling></qgis>"
        )
    kind, symbol, key = {
        "polygon": ("fill", "SimpleFill", "color"),
        "line": ("line", "SimpleLine", "line_color"),
    }[table.kind]
    categories, symbols = [], []
    for index, shape in enumerate({shape.name: shape for shape in table.shapes}.values()):
        value, label = escape(shape.name), escape(as_written(shape.name))
        categories.append(f'<category symbol="{index}" value="{value}" label="{label}"/>')
        style = {key: shape.colour, "outline_width": "0.1", **table.style}
        style.update({"line_style": "dash"} if shape.dash else {})
        options = "".join(
            f'<Option type="QString" name="{option}" value="{value}"/>'
            for option, value in style.items()
        )
        symbols.append(
            f'<symbol type="{kind}" name="{index}"><layer class="{symbol}">'
            f'<Option type="Map">{options}</Option></layer></symbol>'
        )
    return (
        '<qgis><renderer-v2 type="categorizedSymbol" attr="name">'
        f"<categories>{''.join(categories)}</categories><symbols>{''.join(symbols)}</symbols>"
        "</renderer-v2></qgis>"
    )
