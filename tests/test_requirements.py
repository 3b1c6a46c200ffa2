"""A library that is too old is named, with the way to a newer one."""

import re
import subprocess
import sys

import pytest

import strataseq_qgis
from helpers import ROOT
from strataseq_qgis.requirements import OLDEST, missing_packages_advice


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts first on the path a library that has these records, and fails if it is imported."""

    def place(module, name, *versions):
        (tmp_path / module).mkdir()
        (tmp_path / module / "__init__.py").write_text("raise SystemError('imported')")
        for version in versions:
            record = tmp_path / f"{name}-{version}.dist-info"
            record.mkdir()
            (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
        monkeypatch.delitem(sys.modules, module, raising=False)
        monkeypatch.syspath_prepend(tmp_path)

    return place


@pytest.mark.parametrize(
    ("module", "name", "version", "needed", "by_pip"),
    [
        ("numpy", "numpy", "1.19.5", "1.20", True),
        ("scipy", "scipy", "0.19.1", "1.5", True),
        ("matplotlib", "matplotlib", "3.2.0rc1", "3.3", True),
        ("osgeo", "GDAL", "3.0.4", "3.3", False),
    ],
)
def test_an_old_library_is_named(install, module, name, version, needed, by_pip):
    install(module, name, version)
    words = f"{name} {version} is too old: StrataSeq needs {needed} or later."
    for platform, cure in (("win32", "OSGeo4W"), ("darwin", "qgis.org"), ("linux", "conda-forge")):
        assert missing_packages_advice(platform).startswith(words)
        assert cure in missing_packages_advice(platform)
    with pytest.raises(ImportError, match=words) as refusal:
        _ = strataseq_qgis.fit
    assert (f"--upgrade {name}" in str(refusal.value)) == by_pip


@pytest.mark.parametrize("versions", [["1.5.0"], ["1.10.1"], ["1.4.1", "1.11.0"], [], ["unknown"]])
def test_a_library_that_may_be_new_enough_passes(install, versions):
    install("scipy", "scipy", *versions)
    assert missing_packages_advice() == ""


def test_a_library_that_is_loaded_speaks_for_itself(monkeypatch):
    monkeypatch.setattr("numpy.__version__", "1.17.4")
    assert "numpy 1.17.4 is too old" in missing_packages_advice()


def test_the_records_of_the_real_libraries_are_found():
    code = (
        "from strataseq_qgis.requirements import _MODULES, _release, _version\n"
        "def releases(): return [_release(_version(name)) for name in _MODULES]\n"
        "recorded = releases()\n"
        "import numpy, scipy, matplotlib, osgeo\n"
        "assert all(recorded) and recorded == releases(), recorded"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_an_old_python_is_named_before_the_plugin_loads(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 8, 10))
    with pytest.raises(ImportError, match="Python 3.8.10 is too old: StrataSeq needs 3.9 or"):
        strataseq_qgis.classFactory(None)


def test_the_package_and_the_oldest_tests_have_the_same_bounds():
    package, makefile = (
        (ROOT / name).read_text("utf-8") for name in ("pyproject.toml", "Makefile")
    )
    for name, (major, minor) in OLDEST.items():
        assert re.search(rf"\b{name.lower()}=+{major}\.{minor}\b", makefile)
        assert name == "GDAL" or re.search(rf'{name.lower()}( = ")?>={major}\.{minor}"', package)
