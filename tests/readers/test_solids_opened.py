"""The solids and voxels, opened by PyVista, trimesh, ezdxf, IfcOpenShell and GDAL."""

import json
import struct
from dataclasses import replace

import ezdxf
import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import numpy as np
import pytest
import pyvista
import trimesh
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ifcopenshell.util.element import get_psets
from ifcopenshell.util.geolocation import auto_xyz2enh
from ifcopenshell.util.placement import get_local_placement
from matplotlib.path import Path
from osgeo import gdal, osr
from vtkmodules.vtkIONetCDF import vtkNetCDFCFReader

import strataseq_qgis as strataseq
from handover_site import (
    AREA,
    HOLE,
    ODD_BOREHOLE,
    ODD_UNIT,
    OUTLINE,
    collars_of,
    flat_model,
    mapped_bases,
    odd_model,
    wkt,
)
from section_site import site_model

NAMES = ["Made ground", "Alluvium", ODD_UNIT, "Bedrock"]
COLOUR = (200, 100, 50)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("Größe 1")
    given = {"cell_size": 12, "boundary": wkt(OUTLINE, HOLE), "colours": {"Alluvium": "#c86432"}}
    strataseq.write_meshes(odd_model(), folder, **given)
    return folder


@pytest.fixture(scope="module")
def drawn():
    """The collars of the boreholes within the boundary, by name."""
    model = odd_model()
    collars = dict(zip(model.boreholes.ids, collars_of(model)))
    inside = is_inside(model.boreholes.xy)
    assert 10 < inside.sum() < len(inside)
    return {name: collar for (name, collar), kept in zip(collars.items(), inside) if kept}


def is_inside(xy):
    return Path(OUTLINE).contains_points(xy) & ~Path(HOLE).contains_points(xy)


@pytest.fixture(scope="module")
def volumes(folder):
    blocks = pyvista.read(folder / "ground.vtm")
    return [blocks[name].volume for name in NAMES]


def assert_at_their_collars(found, drawn):
    assert found.keys() == drawn.keys()
    assert ODD_BOREHOLE in found
    assert max(np.abs(found[name] - drawn[name]).max() for name in drawn) < 1e-3


def assert_closed(solid):
    merged = solid.clean()
    assert solid.n_open_edges == merged.n_open_edges == 0
    assert merged.is_manifold
    assert merged.n_points == solid.n_points


def closed_and_mapped_volumes(model, folder, cell_size, realisation=None):
    given = {"cell_size": cell_size, "seed": 3}
    strataseq.write_surfaces(model, folder, keep=1, **given)
    written = strataseq.write_meshes(model, folder, formats="vtk", realisation=realisation, **given)
    name = "realisations/0001_depth.tif" if realisation else "depth_p50.tif"
    bases = mapped_bases(model, folder / ("units" if model.units else "") / name)
    between = np.diff(bases, axis=0, prepend=0).sum(axis=1) * cell_size**2
    solids = [pyvista.read(path) for path in written.files["vtk"] if path.parent.name == "solids"]
    for solid in solids:
        assert_closed(solid)
    return np.array([solid.volume for solid in solids]), between


@pytest.mark.parametrize(("site", "crs"), [("testos", "EPSG:27700"), ("portadown", "EPSG:29903")])
def test_real_solids_are_closed_and_hold_what_is_between_their_surfaces(
    site, crs, shared_data, tmp_path
):
    boreholes = strataseq.read_boreholes(shared_data / site / "units.csv", crs=crs)
    model = strataseq.fit(boreholes, chains=2, draws=16, sweeps=96, seed=1)
    found, between = closed_and_mapped_volumes(model, tmp_path, 25)
    assert len(found) == len(model.units)
    assert found == pytest.approx(between, rel=0.01)


def test_so_are_the_layers_of_a_realisation(tmp_path):
    found, between = closed_and_mapped_volumes(site_model(), tmp_path, 4, realisation=1)
    assert found == pytest.approx(between, rel=0.01)


def test_vtk_solids_fill_the_boundary_with_no_gap_or_overlap(folder, volumes, drawn):
    blocks = pyvista.read(folder / "ground.vtm")
    assert blocks.keys() == [*NAMES, "Boreholes"]
    for name in NAMES:
        assert_closed(blocks[name])
        assert blocks[name].field_data["name"][0] == name
    assert sum(volumes) == pytest.approx(AREA * odd_model().max_depth, rel=1e-4)
    # Every face is shared by two solids, or else lies on the skin of the whole, which is closed.
    whole = pyvista.merge([blocks[name] for name in NAMES], merge_points=True)
    faces = whole.regular_faces
    _, first, count = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    skin = trimesh.Trimesh(whole.points - whole.center, faces[first[count == 1]], process=False)
    assert count.max() == 2
    assert skin.is_watertight
    assert skin.volume == pytest.approx(sum(volumes))
    assert (blocks["Alluvium"]["colour"] == COLOUR).all()
    sticks = blocks["Boreholes"]
    tops = dict(zip(sticks.cell_data["borehole"][::-1], sticks.points[::2][::-1]))
    assert_at_their_collars(tops, drawn)


def test_gltf_states_its_origin(folder, volumes, drawn):
    content = (folder / "ground.glb").read_bytes()
    total, length = struct.unpack("<II", content[8:16])
    document, scene = json.loads(content[20 : 20 + length]), trimesh.load(folder / "ground.glb")
    assert total == len(content)
    assert document["asset"]["extras"]["crs"] == "EPSG:32632"
    for name, volume in zip(NAMES, volumes):
        assert scene.geometry[name].is_volume
        assert scene.geometry[name].volume == pytest.approx(volume, rel=1e-4)
    linear = scene.geometry["Alluvium"].visual.material.baseColorFactor[:3] / 255
    assert 255 * linear ** (1 / 2.2) == pytest.approx(COLOUR, abs=4)
    assert np.abs(scene.bounds).max() < 200
    local = {name: scene.graph[name][0][[0, 2, 1], 3] * (1, -1, 1) for name in drawn}
    origin = document["asset"]["extras"]["origin"]
    assert_at_their_collars({name: place + origin for name, place in local.items()}, drawn)


def test_dxf_passes_the_audit(folder, volumes, drawn):
    drawing = ezdxf.readfile(folder / "ground.dxf")
    audit, space = drawing.audit(), drawing.modelspace()
    assert (audit.errors, audit.fixes) == ([], [])
    for number, volume in enumerate(volumes, start=1):
        faces = [f for f in space.query("3DFACE") if f.dxf.layer.startswith(f"0{number}_")]
        corners = np.array([face.wcs_vertices() for face in faces]) - (*OUTLINE[0], 0)
        assert np.linalg.det(corners).sum() / 6 == pytest.approx(volume, rel=1e-4)
    assert {entity.dxf.layer for entity in space} <= {layer.dxf.name for layer in drawing.layers}
    shown = ezdxf.colors.aci2rgb(drawing.layers.get("02_ALLUVIUM_BASE").color)
    assert shown == pytest.approx(COLOUR, abs=55)
    red, green, blue = ezdxf.colors.aci2rgb(drawing.layers.get("01_MADE_GROUND_TOP").color)
    assert red > max(green, blue)  # its pale pink has not become a grey
    texts = {decode_dxf_unicode(text.plain_text()): text for text in space.query("TEXT")}
    assert {"CRS: EPSG:32632", "Made ground"} < texts.keys()
    assert any(text.startswith('../Лёсс\'s \\P "<&>" 50%') for text in texts)
    names = {n: np.array(t.dxf.insert) for n, t in texts.items() if t.dxf.layer == "BOREHOLE_NAMES"}
    assert_at_their_collars(names, drawn)
    starts = {line.dxf.start.xyz for line in space.query("LINE")}
    assert {tuple(collar.tolist()) for collar in names.values()} < starts


def valid_ifc(path, rules=True):
    file, log = ifcopenshell.open(path), ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(file, log, express_rules=rules)
    assert log.statements == []
    return file


def ifc_collars(file):
    places = {
        one.Name: get_local_placement(one.ObjectPlacement) for one in file.by_type("IfcBorehole")
    }
    return {name: np.array(auto_xyz2enh(file, *place[:3, 3])) for name, place in places.items()}


def test_ifc_passes_validation_and_is_georeferenced(folder, volumes, drawn):
    file, settings = valid_ifc(folder / "ground.ifc"), ifcopenshell.geom.settings()
    strata = file.by_type("IfcGeotechnicalStratum")
    assert (file.schema, file.by_type("IfcProjectedCRS")[0].Name) == ("IFC4X3", "EPSG:32632")
    assert [stratum.Name for stratum in strata] == NAMES
    for stratum, volume in zip(strata, volumes):
        shape = ifcopenshell.geom.create_shape(settings, stratum)
        points, faces = (
            np.reshape(each, (-1, 3)) for each in (shape.geometry.verts, shape.geometry.faces)
        )
        assert np.linalg.det(points[faces]).sum() / 6 == pytest.approx(volume, rel=1e-4)
        assert get_psets(stratum)["Qto_VolumetricStratumBaseQuantities"]["Volume"] == pytest.approx(
            volume
        )
    item = strata[1].Representation.Representations[0].Items[0]
    colour = item.StyledByItem[0].Styles[0].Styles[0].SurfaceColour
    assert 255 * np.array([colour.Red, colour.Green, colour.Blue]) == pytest.approx(COLOUR, abs=0.1)
    assert_at_their_collars(ifc_collars(file), drawn)
    first = file.by_type("IfcBorehole")[0]
    shape = ifcopenshell.geom.create_shape(settings, first)
    assert min(shape.geometry.verts[2::3]) == pytest.approx(-odd_model().boreholes.depth[0])
    assert "Made ground, Fill" in get_psets(first)["StrataSeq_Log"].values()


@pytest.mark.parametrize("crs", [None, "+proj=tmerc +lon_0=9.5 +x_0=500000 +ellps=GRS80"])
def test_ifc_is_placed_without_an_epsg_code(crs, tmp_path):
    model = flat_model()
    model = replace(model, boreholes=replace(model.boreholes, crs=crs))
    strataseq.write_meshes(model, tmp_path, cell_size=100)
    file = valid_ifc(tmp_path / "ground.ifc", rules=False)
    assert list(ifc_collars(file).values()) == pytest.approx(collars_of(model), abs=1e-3)
    texts = [osr.SpatialReference(one.WellKnownText) for one in file.by_type("IfcWellKnownText")]
    assert [text.GetProjParm("central_meridian") for text in texts] == ([9.5] if crs else [])


def test_voxels_lie_alike_in_vtk_and_netcdf_and_show_the_logs(folder, drawn):
    model, image = odd_model(), pyvista.read(folder / "voxels.vti")
    assert list(image.field_data["unit_names"][1:]) == list(model.units)
    assert image.field_data["unit_colours"][2] == "#c86432"
    reader = vtkNetCDFCFReader()  # ParaView's
    reader.SetFileName(str(folder / "voxels.nc"))
    reader.SphericalCoordinatesOff()
    reader.Update()
    other = pyvista.wrap(reader.GetOutput())
    assert np.array(other.bounds[::2]) == pytest.approx(
        np.add(image.origin, np.divide(image.spacing, 2)), abs=1e-3
    )
    assert (other["facies"] == image["facies"]).all()

    raster = gdal.Open(f'NETCDF:"{folder / "voxels.nc"}":unit')
    assert raster.GetSpatialRef().GetAuthorityCode(None) == "32632"
    codes, to_pixel = raster.ReadAsArray(), gdal.InvGeoTransform(raster.GetGeoTransform())
    agreed = []
    for name, coded in zip(model.boreholes.ids, model.boreholes.units):
        for top, bottom, unit in coded if name in drawn else ():
            point = drawn[name] - (0, 0, (top + min(bottom, model.max_depth)) / 2)
            column, row = map(int, gdal.ApplyGeoTransform(to_pixel, *point[:2]))
            level = int((point[2] - image.origin[2]) / image.spacing[2])
            across = (point[:2] - image.origin[:2]) // image.spacing[:2]
            code = image["unit"].reshape(np.subtract(image.dimensions, 1)[::-1])[
                level, int(across[1]), int(across[0])
            ]
            assert codes[level, row, column] == code
            if bottom - top > 1:
                agreed.append(model.units[code - 1] == unit.replace("Till", ODD_UNIT))
    assert len(agreed) > 10
    assert np.mean(agreed) > 0.9
