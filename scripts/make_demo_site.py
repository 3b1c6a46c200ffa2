"""Make resources/demo_site.gpkg: boreholes drilled in one unconditional simulation, and a line.

Run it with the venv's Python. The boreholes are those of the algorithm ``syntheticsite`` with its
default layers and SEED=6. Some of them also name the unit of each interval.
"""

import sys
from pathlib import Path

from osgeo import gdal, ogr, osr

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill
from strataseq_qgis.core.synthetic.layers import FLOOD_PLAIN, FLOOD_PLAIN_CRS, FLOOD_PLAIN_EXTENT
from strataseq_qgis.formats.staging import staged_file

SEED = 6  # a peat basin in the north-west that pinches out against a buried ridge
DRILLING = Drilling(boreholes=30, shallowest=4, deepest=22)
FIELDS = {
    "borehole": ogr.OFTString,
    "ground": ogr.OFTReal,
    "top": ogr.OFTReal,
    "bottom": ogr.OFTReal,
    "facies": ogr.OFTString,
    "unit": ogr.OFTString,
}
#: The unit of each layer of the flood plain. Two of them hold clay, so facies alone is not enough.
UNITS = ("Made Ground", *["Alluvium"] * 2, *["Terrace Deposits"] * 2, "Till", "Bedrock")
CODED = (2, 3, 6, 9, 11, 14, 17, 19, 22, 24, 27, 30)  # the numbers of the boreholes with units
LINE_THROUGH = ("BH03", "BH11", "BH15", "BH17", "BH20")


def add_layer(package, name, kind, fields, rows):
    crs = osr.SpatialReference()
    crs.SetFromUserInput(FLOOD_PLAIN_CRS)
    layer = package.CreateLayer(name, crs, kind, ["SPATIAL_INDEX=NO"])
    for field, field_type in fields.items():
        layer.CreateField(ogr.FieldDefn(field, field_type))
    for wkt, values in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        for field, value in zip(fields, values):
            feature.SetField(field, value)
        layer.CreateFeature(feature)


def units_of(log, thickness):
    """The true unit of each interval."""
    middles = [(top + bottom) / 2 for top, bottom, _ in log]
    return [UNITS[layer] for layer in thickness.cumsum().searchsorted(middles)]


def write(path):
    truth = SyntheticSite(FLOOD_PLAIN, FLOOD_PLAIN_EXTENT, SEED)
    site = drill(truth, DRILLING)
    units = [
        units_of(log, thickness) if number in CODED else [None] * len(log)
        for number, (log, thickness) in enumerate(zip(site.logs, truth.thickness(site.xy)), start=1)
    ]
    places = {name: f"{x} {y}" for name, (x, y) in zip(site.ids, site.xy)}
    intervals = [
        (f"POINT ({places[name]})", (name, float(ground), *interval, unit))
        for name, ground, log, own in zip(site.ids, site.ground, site.logs, units)
        for interval, unit in zip(log, own)
    ]
    line = f"LINESTRING ({', '.join(places[name] for name in LINE_THROUGH)})"
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    add_layer(package, "boreholes", ogr.wkbPoint, FIELDS, intervals)
    add_layer(package, "section_line", ogr.wkbLineString, {"name": ogr.OFTString}, [(line, ["A"])])


if __name__ == "__main__":
    gdal.UseExceptions()
    gdal.SetConfigOption("OGR_CURRENT_DATE", "2000-01-01T00:00:00.000Z")  # the same bytes each time
    with staged_file(ROOT / "resources" / "demo_site.gpkg") as scratch:
        write(scratch)
