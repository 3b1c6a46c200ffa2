"""IFC 4.3 as a STEP file. Coordinates are from a local origin, which a map conversion places."""

from __future__ import annotations

import re
import string
import uuid
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from functools import partial
from pathlib import Path
from typing import IO

from osgeo import osr

from ...core.data.names import as_written
from ...core.progress import Progress
from ...core.simulation.solids.shells import Shell
from ...core.simulation.solids.sticks import BoreholeStick
from ..gdal_calls import spatial_reference
from .block import GroundBlock, Stratum, channels
from .rows import new_file, write_rows

_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase + "_$"  # of an id
_LONGEST_LABEL = 255
_LIMITATIONS = "An interpretation. The ground between and below the boreholes is uncertain."


def write_ifc(folder: Path, block: GroundBlock, progress: Progress) -> list[Path]:
    """A geomodel of a stratum for each solid, and the boreholes, on one site."""
    path, now = folder / "ground.ifc", datetime.now(timezone.utc).isoformat(timespec="seconds")
    with new_file(path, "ascii") as file:
        file.write(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('ViewDefinition [ReferenceView]'),'2;1');\n"
            f"FILE_NAME('{path.name}','{now}',(''),(''),'StrataSeq','StrataSeq','');\n"
            "FILE_SCHEMA(('IFC4X3_ADD2'));\nENDSEC;\nDATA;\n"
        )
        site = _Site(file, block)
        strata = [site.stratum(*each) for each in block.shells(progress, "Writing IFC")]
        products = [site.geomodel(strata)]
        for stick in block.sticks:
            progress(1, "Writing IFC")
            products.append(site.borehole(stick))
        site.contain(products)
        file.write("ENDSEC;\nEND-ISO-10303-21;\n")
    return [path]


class _Site:
    """Writes each entity at once, and gives the ``#number`` by which later ones refer to it."""

    def __init__(self, file: IO[str], block: GroundBlock) -> None:
        self._file, self._block, self._count, self._origin = file, block, 0, block.origin
        self._styles: dict[tuple[str, str], str] = {}
        metre = self._add("SIUNIT", "*,.LENGTHUNIT.,$,.METRE.")
        others = (
            "AREAUNIT.,$,.SQUARE_METRE",
            "VOLUMEUNIT.,$,.CUBIC_METRE",
            "PLANEANGLEUNIT.,$,.RADIAN",
        )
        units = [metre, *(self._add("SIUNIT", f"*,.{unit}.") for unit in others)]
        world = self._add(
            "GEOMETRICREPRESENTATIONCONTEXT", "$,'Model',3,1.E-05", self._axes((0, 0, 0)), "$"
        )
        self._body = self._add(
            "GEOMETRICREPRESENTATIONSUBCONTEXT", "'Body','Model',*,*,*,*", world, "$,.MODEL_VIEW.,$"
        )
        assigned = self._add("UNITASSIGNMENT", _list(units))
        project = self._rooted("PROJECT", "", "Ground model", "$,$,$,$", _list([world]), assigned)
        if (reference := spatial_reference(block.crs)) is not None:
            self._georeference(reference, world, metre)
        # On a local grid there is no map to convert to, so the site itself is moved.
        self._place = self._add(
            "LOCALPLACEMENT", "$", self._axes((0, 0, 0) if block.crs else self._origin)
        )
        self._site = self._rooted("SITE", "", "Site", "$,$", self._place, "$,$,.ELEMENT.,$,$,$,$,$")
        self._rooted("RELAGGREGATES", "site", None, "$", project, _list([self._site]))
        self._geomodel_place = self._placed(self._place)
        self._down = self._add("DIRECTION", "(0.,0.,-1.)")
        self._bore = self._add("CIRCLEPROFILEDEF", ".AREA.,$,$", f"{block.stick_radius:.3f}")

    def stratum(self, stratum: Stratum, shell: Shell, progress: Progress) -> str:
        tick, key = partial(progress, 0, "Writing IFC"), stratum.stem
        points = self._begin("CARTESIANPOINTLIST3D", "(")
        write_rows(self._file, "(%.3f,%.3f,%.3f)", shell.points - self._origin, tick, between=",\n")
        self._file.write("),$);\n")
        faces = self._begin("TRIANGULATEDFACESET", f"{points},$,.T.,(")
        write_rows(self._file, "(%d,%d,%d)", shell.faces + 1, tick, between=",\n")
        self._file.write("),$);\n")
        self._paint(faces, stratum.name, stratum.colour)
        where = self._placed(self._geomodel_place), self._shape("Tessellation", [faces])
        product = self._rooted("GEOTECHNICALSTRATUM", key, stratum.name, "$,$", *where, "$,.SOLID.")
        volume = self._add("QUANTITYVOLUME", "'Volume',$,$", f"{stratum.volume:.3f}", "$")
        quantities = self._rooted(
            "ELEMENTQUANTITY", key, "Qto_VolumetricStratumBaseQuantities", "$,$", _list([volume])
        )
        self._define(product, key, quantities)
        return product

    def geomodel(self, strata: Sequence[str]) -> str:
        description = self._block.description
        rest = _text(description), "$", self._geomodel_place, "$,$"
        product = self._rooted("GEOMODEL", "", "Ground model", *rest)
        self._rooted("RELAGGREGATES", "strata", None, "$", product, _list(strata))
        said = {"Methodology": description, "Limitations": _LIMITATIONS}
        self._properties(product, "the geomodel", "Pset_GeotechnicalAssemblyCommon", said)
        return product

    def borehole(self, stick: BoreholeStick) -> str:
        """Placed at its collar, with a cylinder and a property for each piece of its log."""
        cylinders, log = [], {}
        for number, piece in enumerate(stick.pieces, start=1):
            top, length = self._axes((0, 0, -piece.top)), f"{piece.bottom - piece.top:.3f}"
            cylinders.append(self._add("EXTRUDEDAREASOLID", self._bore, top, self._down, length))
            label = self._block.label(piece)
            self._paint(cylinders[-1], label, self._block.legend[label])
            what = ", ".join(as_written(name) for name in (piece.unit, piece.facies) if name)
            log[f"{number:03d}: {piece.top:g} to {piece.bottom:g} m"] = what
        place = self._placed(self._place, stick.collar - self._origin)
        shape = self._shape("SweptSolid", cylinders)
        product = self._rooted("BOREHOLE", stick.name, stick.name, "$,$", place, shape, "$")
        self._properties(product, f"borehole {stick.name}", "StrataSeq_Log", log)
        return product

    def contain(self, products: Sequence[str]) -> None:
        self._rooted("RELCONTAINEDINSPATIALSTRUCTURE", "", None, "$", _list(products), self._site)

    def _georeference(self, reference: osr.SpatialReference, world: str, metre: str) -> None:
        coded = self._block.crs_name.startswith("EPSG:")
        names = _text(self._block.crs_name if coded else "WKT"), _text(reference.GetName() or "")
        target = self._add("PROJECTEDCRS", *names, "$,$,$,$", metre)
        if not coded:
            self._add("WELLKNOWNTEXT", _text(reference.ExportToWkt(["FORMAT=WKT2_2018"])), target)
        self._add("MAPCONVERSION", world, target, _reals(self._origin), "1.,0.,1.")

    def _properties(self, product: str, key: str, name: str, said: dict[str, str]) -> None:
        values = [
            self._add("PROPERTYSINGLEVALUE", _text(label), "$", f"IFCTEXT({_text(text)})", "$")
            for label, text in said.items()
        ]
        self._define(product, key, self._rooted("PROPERTYSET", key, name, "$", _list(values)))

    def _define(self, product: str, key: str, definition: str) -> None:
        self._rooted("RELDEFINESBYPROPERTIES", key, None, "$", _list([product]), definition)

    def _shape(self, kind: str, items: Sequence[str]) -> str:
        body = self._add("SHAPEREPRESENTATION", self._body, f"'Body','{kind}'", _list(items))
        return self._add("PRODUCTDEFINITIONSHAPE", "$,$", _list([body]))

    def _paint(self, item: str, name: str, colour: str) -> None:
        if (name, colour) not in self._styles:
            rgb = self._add("COLOURRGB", "$", _reals(each / 255 for each in channels(colour)))
            shading = _list([self._add("SURFACESTYLESHADING", rgb, "0.")])
            label = _text(name[:_LONGEST_LABEL])
            self._styles[name, colour] = self._add("SURFACESTYLE", label, ".BOTH.", shading)
        self._add("STYLEDITEM", item, _list([self._styles[name, colour]]), "$")

    def _placed(self, within: str, at: Iterable[float] = (0, 0, 0)) -> str:
        return self._add("LOCALPLACEMENT", within, self._axes(at))

    def _axes(self, at: Iterable[float]) -> str:
        return self._add("AXIS2PLACEMENT3D", self._add("CARTESIANPOINT", f"({_reals(at)})"), "$,$")

    def _rooted(self, kind: str, key: str, name: str | None, *rest: str) -> str:
        """With an id that is the same in the next export of this area, so that links to it hold."""
        whose = f"{self._origin.tolist()} {self._block.description} {kind} {key!a}"
        number = uuid.uuid5(uuid.NAMESPACE_OID, whose).int
        code = "".join(_DIGITS[number >> 6 * place & 63] for place in reversed(range(22)))
        label = "$" if name is None else _text(name[:_LONGEST_LABEL])
        return self._add(kind, f"'{code}'", "$", label, *rest)

    def _add(self, kind: str, *attributes: str) -> str:
        return self._begin(kind, ",".join(attributes) + ");\n")

    def _begin(self, kind: str, text: str) -> str:
        self._count += 1
        self._file.write(f"#{self._count}=IFC{kind}({text}")
        return f"#{self._count}"


def _list(entities: Iterable[str]) -> str:
    return f"({','.join(entities)})"


def _reals(values: Iterable[float]) -> str:
    return ",".join(f"{value:.4f}" for value in values)


def _text(words: str) -> str:
    """A STEP string, in which all but plain ASCII is written as code points."""

    def coded(found: re.Match[str]) -> str:
        point = ord(found[0]) if found[0].isprintable() else ord(" ")
        return f"\\X2\\{point:04X}\\X0\\" if point <= 0xFFFF else f"\\X4\\{point:08X}\\X0\\"

    plain = words.replace("\\", "\\\\").replace("'", "''")
    return f"'{re.sub('[^ -~]', coded, plain)}'"
