"""What needs no other program. tests/readers opens the files in those that users have."""

import json

import numpy as np
import pytest
from osgeo import gdal, ogr
from scipy.io import netcdf_file
from scipy.special import entr

import strataseq_qgis as strataseq
from handover_site import FLAT_K, ODD_BOREHOLE, ODD_UNIT, OUTLINE, flat_model, odd_model, wkt
from helpers import ORIGIN, folder_contents, synthetic_model
from section_site import write_dem
from strataseq_qgis.core.data.ground import Surface
from strataseq_qgis.core.simulation.solids.sticks import stick_of
from strataseq_qgis.formats.handover import source

SQUARE = ORIGIN + np.array([(0, 0), (100, 0), (100, 100), (0, 100)])


def meshes(folder, model=None, **keywords):
    return strataseq.write_meshes(model or flat_model(), folder, **{"cell_size": 40, **keywords})


def modflow(folder, **keywords):
    given = {"cell_size": 40, "conductivity": FLAT_K, **keywords}
    return strataseq.write_modflow(flat_model(), folder, **given)


def vertices(path):
    return np.array(
        [row.split()[2:] for row in path.read_text().splitlines() if row[0] == "N"], float
    )


def test_every_file_is_listed_and_an_absent_unit_is_noted(tmp_path):
    written = meshes(tmp_path)
    listed = {p.relative_to(tmp_path).as_posix() for paths in written.files.values() for p in paths}
    assert listed == set(folder_contents(tmp_path))
    assert listed == {
        *("solids/A.vtp", "solids/B.vtp", "boreholes.vtp", "voxels.vti", "voxels.nc"),
        *(f"ground.{ending}" for ending in ("vtm", "glb", "dxf", "ifc")),
        *(f"qgis/top_{name}" for name in ("A.2dm", "A.dat", "B.2dm", "B.dat")),
        *("qgis/boreholes.gpkg", "qgis/scene.json"),
    }
    assert any("no solid for Gone" in note for note in written.notes)


def test_a_realisation_is_the_model_s_own_and_names_stay_text(tmp_path):
    model = odd_model()
    meshes(tmp_path, model, formats="qgis", realisation=3, seed=5, colours={ODD_UNIT: "#123456"})
    index = json.loads((tmp_path / "qgis" / "scene.json").read_text())
    till = index["surfaces"][2]
    assert (till["name"], till["colour"]) == (ODD_UNIT, "#123456")
    ground = {(x, y): z for x, y, z in vertices(tmp_path / "qgis" / "top_Made_ground.2dm")}
    top = np.array(
        [row for row in vertices(tmp_path / "qgis" / till["file"]) if tuple(row[:2]) in ground]
    )
    top = top[(top[:, :2] % 40 == 20).all(axis=1)]
    above = model.simulate_units(top[:, :2], 3, seed=5)[2, :, :2].sum(axis=1)
    assert len(top) > 20
    assert [ground[x, y] - z for x, y, z in top] == pytest.approx(above, abs=0.01)
    sticks = ogr.Open(str(tmp_path / "qgis" / "boreholes.gpkg"))
    first = next(iter(sticks.GetLayer()))
    assert first["borehole"] == ODD_BOREHOLE
    assert first.geometry().Centroid().GetPoint_2D() == pytest.approx(
        model.boreholes.xy[0], abs=1e-3
    )


def test_a_stick_is_its_log_cut_at_the_model_s_contacts():
    stick = stick_of(flat_model(), 0, 50, np.array([2.0, 2.0, 7.5]))
    assert stick.pieces == [
        (0, 1, "clay", "A"),
        (1, 2, "sand", "A"),
        (2, 3, "sand", "B"),
        (3, 3.5, "peat", "B"),
        (3.5, 7.5, "gravel", "B"),
    ]


def test_cells_too_coarse_for_the_volumes_are_noted(tmp_path):
    model = synthetic_model()
    coarse, fine = (meshes(tmp_path, model, formats="vtk", cell_size=size) for size in (80, 5))
    assert any("cells are coarse for" in note and "03 peat" in note for note in coarse.notes)
    assert not any("coarse" in note for note in fine.notes)


def test_the_ground_follows_a_dem(tmp_path):
    model, dem = synthetic_model(), write_dem(tmp_path / "dem.tif", 250)
    meshes(tmp_path, model, formats="qgis", dem=dem)
    strataseq.write_surfaces(model, tmp_path, cell_size=40, dem=dem, realisations=1, keep=0)
    top, raster = (
        vertices(tmp_path / "qgis" / "top_01_fill.2dm"),
        gdal.Open(str(tmp_path / "ground.tif")),
    )
    centres = np.sort(top[(top[:, :2] % 40 == 20).all(axis=1), 2])
    cells = np.frombuffer(raster.ReadRaster(), np.float32)
    assert np.abs(centres[:, None] - cells).min(axis=1).max() < 1e-3
    assert np.ptp(centres) > 3


def test_voxels_hold_the_model_s_probabilities(tmp_path):
    model = odd_model()
    meshes(tmp_path, model, formats="netcdf", voxel_height=1, boundary=OUTLINE, realisation=2)
    with netcdf_file(tmp_path / "voxels.nc", mmap=False) as file:
        found = {name: variable.data for name, variable in file.variables.items()}
        assert json.loads(file.variables["unit"].names)[1:] == list(model.units)
    level, row, column = np.nonzero(found["unit"] >= 0)
    xy = np.column_stack([found["x"][column], found["y"][row]])
    assert (found["unit"][:, :, -1] == -1).all()  # a tenth of these cells is inside
    ground = Surface(model.sites, model.ground)(xy)
    depths = (ground - found["z"][level])[:, None]
    assert 0 <= depths.min() < 0.5
    assert model.max_depth - 0.5 < depths.max() <= model.max_depth
    for kind, chance in (("unit", model.unit_probability), ("facies", model.facies_probability)):
        names = [name for name in found if name.startswith(f"{kind}_probability_")]
        expected = chance(xy, depths)[:, 0]
        own = np.array([found[name][level, row, column] for name in names]).T
        # The columns of the file need not be in the model's order.
        assert np.abs(np.sort(own) - np.sort(expected)).max() < 0.08
        likeliest = expected[np.arange(len(xy)), found[kind][level, row, column] - 1]
        assert found[f"{kind}_probability"][level, row, column] == pytest.approx(
            likeliest, abs=0.08
        )
        bits = entr(own).sum(axis=1) / np.log(2)
        assert found[f"{kind}_entropy"][level, row, column] == pytest.approx(bits, abs=1e-3)
    peat = model.facies_probability(xy, depths)[:, 0, model.facies.index("peat")]
    assert found["facies_probability_peat"][level, row, column] == pytest.approx(peat, abs=0.08)
    passed = (model.simulate_units(xy, 2)[1].cumsum(axis=1) <= depths).sum(axis=1)
    assert np.mean(found["realised_unit"][level, row, column] == passed + 1) > 0.99


def test_the_default_cells_suit_a_pit_with_no_borehole_in_it(tmp_path):
    pit = ORIGIN + (SQUARE - ORIGIN) / 20
    written = meshes(
        tmp_path, formats=["vtk", "gltf", "dxf", "ifc", "qgis"], cell_size=None, boundary=pit
    )
    assert "every 0.25 m" in written.notes[0]
    assert any("not drawn: BH1" in note for note in written.notes)
    assert not list(tmp_path.rglob("boreholes.*"))


def test_a_boundary_that_touches_itself_is_drawn_in(tmp_path):
    parts = ",".join(wkt(square).removeprefix("POLYGON ") for square in (SQUARE, SQUARE + 100))
    written = meshes(tmp_path, formats="vtk", boundary=f"MULTIPOLYGON ({parts})")
    assert any("drawn in by 8 mm" in note for note in written.notes)


@pytest.mark.parametrize("write", [meshes, modflow])
@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"cell_size": 0.001}, "past the limit"),
        ({"cell_size": -1}, "cell size is -1"),
        ({"realisation": 0}, "no realisation 0"),
        ({"boundary": "POINT (1 2)"}, "no polygon"),
        ({"boundary": "a field"}, "Cannot read the boundary"),
        ({"boundary": [(1, 2), (3, 4)]}, "no polygon"),
        ({"boundary": SQUARE[[0, 2, 1, 3]]}, "not a valid polygon"),
        ({"boundary": SQUARE - ORIGIN}, "Check its CRS"),
        ({"boundary": SQUARE, "extent": (*ORIGIN + 200, *ORIGIN + 300)}, "outside the extent"),
    ],
)
def test_bad_input_is_refused_before_any_work(write, keywords, message, tmp_path):
    steps = []
    with pytest.raises(strataseq.InputError, match=message):
        write(tmp_path / "new", progress=lambda *step: steps.append(step), **keywords)
    assert steps == []
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("write", "keywords", "message"),
    [
        (meshes, {"formats": ["obj"]}, "'obj' is no format. Choose among: vtk"),
        (meshes, {"formats": []}, "No format"),
        (meshes, {"voxel_height": 0}, "voxel height is 0"),
        (meshes, {"voxel_size": 0.5, "voxel_height": 0.01}, "Give larger voxels"),
        (modflow, {"realisations": -1}, "Cannot write -1 realisations"),
    ],
)
def test_bad_options_are_refused(write, keywords, message, tmp_path):
    with pytest.raises(strataseq.InputError, match=message):
        write(tmp_path, **keywords)


@pytest.mark.parametrize("write", [meshes, modflow])
def test_a_disk_without_room_is_refused(write, tmp_path, monkeypatch):
    usage = source.shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(source.shutil, "disk_usage", lambda _: usage)
    with pytest.raises(strataseq.InputError, match="need up to"):
        write(tmp_path)


@pytest.mark.parametrize("write", [meshes, modflow])
def test_progress_rises_and_cancelling_at_any_stage_changes_nothing(write, tmp_path):
    steps = []
    write(tmp_path, progress=lambda *step: steps.append(step))
    fractions, earlier = [fraction for fraction, _ in steps], folder_contents(tmp_path)
    assert np.diff(fractions).min() > -1e-9
    assert fractions[-1] == 1
    for stage in {status.partition(":")[0] for _, status in steps}:

        def cancel(_, status, stage=stage):
            if status.startswith(stage):
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            write(tmp_path, cell_size=50, progress=cancel)
        assert folder_contents(tmp_path) == earlier


def test_a_new_run_removes_only_its_own_stale_files(tmp_path):
    meshes(tmp_path, formats=["vtk", "dxf"])
    modflow(tmp_path, realisations=2)
    own = [tmp_path / "solids" / "clipped.vtp", tmp_path / "realisations" / "0002" / "ground.chd"]
    for path in own:
        path.write_text("The user's")
    meshes(tmp_path, synthetic_model(parent=("fill",)), formats="vtk")
    modflow(tmp_path, realisations=1)
    assert {path.name for path in own[0].parent.iterdir()} == {"01_fill.vtp", "clipped.vtp"}
    assert list(own[1].parent.iterdir()) == own[1:]
    assert (tmp_path / "ground.dxf").is_file()
