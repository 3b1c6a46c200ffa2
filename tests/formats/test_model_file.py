import io
import json
import tracemalloc
import zipfile
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from helpers import synthetic_model
from strataseq_qgis import InputError, Outcrops, load, save
from strataseq_qgis.formats import model_file


@pytest.fixture
def path(tmp_path):
    save(synthetic_model(5), tmp_path / "site.strataseq")
    return tmp_path / "site.strataseq"


def assert_same(found, expected):
    """Goes through every field, so that one added to the model cannot be left out of the file."""
    if is_dataclass(expected):
        for field in fields(expected):
            assert_same(getattr(found, field.name), getattr(expected, field.name))
    elif isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for key in expected:
            assert_same(found[key], expected[key])
    elif isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected)
        assert found.dtype == expected.dtype
    else:
        assert found == expected


def repack(path, changes, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in {**members, **changes}.items():
            if data is not None:
                archive.writestr(name, data)


def header_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("model.json"))


def npy_bytes(values):
    stream = io.BytesIO()
    np.save(stream, values)
    return stream.getvalue()


def test_a_plain_model_comes_back_as_it_was(path):
    assert_same(load(path), synthetic_model(5))
    assert load(path).max_depth == np.inf


def test_every_optional_part_comes_back(tmp_path):
    model = synthetic_model(3, ("Löß", "<b>clay</b>"), max_depth=7.5)
    model = replace(
        model,
        boreholes=replace(
            model.boreholes,
            ids=("007", "7", "钻孔"),
            ground=np.array([1.0, np.nan, 3.0]),
            drilled=np.array([30.0, 31.0, 32.0]),
            crs=None,
            notes=("a guess",),
        ),
        outcrops=Outcrops(np.ones((1, 2)), ("Löß",), np.array([np.nan])),
        latent=np.ones((2, 5, 4, 2), np.float32),
        ground=np.arange(4.0),
        settings=replace(model.settings, fixed={"Löß": {"p": 0.4}}, nu=None, azimuth=30),
        run=replace(model.run, seed=2**100, sweeps=np.int64(7), converged=np.False_),
        notes=("a warning",),
    )
    save(model, tmp_path / "a")
    assert_same(load(tmp_path / "a"), model)


def test_the_bytes_depend_on_the_values_alone(path, tmp_path):
    model = load(path)
    parameters = dict(reversed(model.parameters.items()))
    model = replace(model, latent=np.asfortranarray(model.latent), parameters=parameters)
    save(model, tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        assert {entry.date_time for entry in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}


def test_a_failed_save_keeps_the_earlier_file(path):
    before = path.read_bytes()
    with pytest.raises(ValueError, match="could not convert"):
        save(replace(load(path), latent=np.array(["x"])), path)
    assert path.read_bytes() == before


def test_a_repacked_file_opens(path):
    repack(path, {}, zipfile.ZIP_DEFLATED)
    assert_same(load(path), synthetic_model(5))


def test_a_setting_that_an_older_file_lacks_takes_its_default(path):
    header = header_of(path)
    del header["settings"]["anisotropy"]
    repack(path, {"model.json": json.dumps(header)})
    assert load(path).settings.anisotropy == 1


@pytest.mark.parametrize(
    "change", [{"version": model_file.VERSION + 1}, {"settings": {"faults": True}}]
)
def test_a_newer_file_asks_for_an_update(path, change):
    repack(path, {"model.json": json.dumps({**header_of(path), **change})})
    with pytest.raises(InputError, match="site.strataseq comes from a newer StrataSeq"):
        load(path)


def test_other_files_are_named_for_what_they_are(path, tmp_path):
    for missing in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="Cannot open the model file"):
            load(missing)
    repack(path, {"model.json": None})
    with pytest.raises(InputError, match="is not a StrataSeq model"):
        load(path)
    path.write_text("borehole,x,y\n")
    with pytest.raises(InputError, match="is not a StrataSeq model"):
        load(path)


def test_a_file_cut_short_anywhere_says_so(path):
    data = path.read_bytes()
    for length in range(2, len(data), 197):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match="damaged or cut short"):
            load(path)


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_changed_byte_gives_an_input_error_or_the_same_model(path, compression):
    repack(path, {}, compression)
    data, model, rng = path.read_bytes(), load(path), np.random.default_rng(0)
    refused = 0
    for place in rng.integers(len(data), size=400):
        damaged = bytearray(data)
        damaged[place] ^= int(rng.integers(1, 256))
        path.write_bytes(damaged)
        try:
            assert_same(load(path), model)
        except InputError:
            refused += 1
    assert refused > 200


def test_a_wrong_kind_of_value_anywhere_in_the_header_is_an_input_error(path):
    header = header_of(path)
    for part in (header, header["boreholes"], header["settings"], header["run"]):
        for key, value in list(part.items()):
            part[key] = [[[]]]
            repack(path, {"model.json": json.dumps(header)})
            with pytest.raises(InputError):
                load(path)
            part[key] = value


@pytest.mark.parametrize(
    ("name", "values", "fault"),
    [
        ("level", None, "missing: level"),
        ("level", np.zeros(3), "level has the wrong size"),
        ("level", np.array([{}] * 4), "level does not hold numbers"),
        ("latent", np.full((2, 5, 5, 4), np.nan), "latent has missing values"),
        ("thickness", -np.ones((2, 5, 5, 4)), "thickness is out of range"),
        ("parameters/alpha", np.zeros((2, 5, 4)), "alpha is out of range"),
        ("parameters/nu", np.ones((2, 5, 4)), "nu is out of range"),
    ],
)
def test_wrong_arrays_are_named(path, name, values, fault):
    repack(path, {f"{name}.npy": None if values is None else npy_bytes(values)})
    with pytest.raises(InputError, match=fault):
        load(path)


def test_neither_a_huge_shape_nor_a_huge_member_is_unpacked(path):
    shape = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**4, 10**3, 5, 4)}
    np.lib.format.write_array_header_1_0(shape, claim)
    for data, fault in ((shape.getvalue(), "wrong size"), (bytes(70 * 2**20), "would unpack to")):
        repack(path, {"thickness.npy": data}, zipfile.ZIP_DEFLATED)
        tracemalloc.start()
        with pytest.raises(InputError, match=fault):
            load(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2**21
