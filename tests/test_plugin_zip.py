"""The zip meets the rules of the QGIS plugin repository, and installs."""

import configparser
import os
import subprocess
import sys
import zipfile

import pytest

import plugin_zip
from helpers import ROOT

REQUIRED = "name description about version author email homepage repository tracker".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return plugin_zip.build(tmp_path_factory.mktemp("zip") / "plugin.zip")


def test_one_top_folder_holds_the_whole_plugin_and_no_compiled_code(built):
    names = zipfile.ZipFile(built).namelist()
    assert {name.split("/")[0] for name in names} == {"strataseq_qgis"}
    for needed in ("__init__.py", "metadata.txt", "LICENSE", "resources/demo_site.gpkg"):
        assert f"strataseq_qgis/{needed}" in names
    assert not [name for name in names if name.endswith((".pyc", ".so")) or "/." in name]
    assert built.stat().st_size < 25e6


def test_the_metadata_is_complete(built):
    parser, archive = configparser.ConfigParser(), zipfile.ZipFile(built)
    parser.read_string(archive.read("strataseq_qgis/metadata.txt").decode())
    general = dict(parser["general"])
    assert all(general[key] for key in REQUIRED)
    assert (general["qgisminimumversion"], general["qgismaximumversion"]) == ("3.22", "4.99")
    assert general["hasprocessingprovider"] == "yes"
    assert f"strataseq_qgis/{general['icon']}" in archive.namelist()


def test_make_install_replaces_an_earlier_release_which_finds_its_own_resources(tmp_path):
    plugins = tmp_path / "QGIS/QGIS3/profiles/field work/python/plugins"
    (plugins / "strataseq_qgis").mkdir(parents=True)
    (plugins / "strataseq_qgis/retired.py").touch()
    environment = {"PATH": os.environ["PATH"], "XDG_DATA_HOME": str(tmp_path)}
    command = ["make", "install", "PROFILE=field work", f"DIST={tmp_path}"]
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    assert not (plugins / "strataseq_qgis/retired.py").exists()
    code = "from strataseq_qgis.paths import resource; print(resource('icon.svg'))"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=plugins, text=True)
    assert found.strip() == str(plugins / "strataseq_qgis/resources/icon.svg")


def test_installing_over_a_link_spares_the_checkout_it_points_to(built, tmp_path):
    (tmp_path / "checkout").mkdir()
    (tmp_path / "checkout/work.py").touch()
    (tmp_path / "python/plugins").mkdir(parents=True)
    (tmp_path / "python/plugins/strataseq_qgis").symlink_to(tmp_path / "checkout")
    assert (plugin_zip.install(built, tmp_path) / "metadata.txt").is_file()
    assert [path.name for path in (tmp_path / "checkout").iterdir()] == ["work.py"]
