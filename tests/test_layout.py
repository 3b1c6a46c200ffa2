"""Imports run one way: gui and processing -> figures and formats -> core."""

import ast
import subprocess
import sys

import pytest

from helpers import ROOT

PACKAGE = ROOT / "strataseq_qgis"
CORE = {"numpy", "scipy", ".core"}
FILES = CORE | {"osgeo", "matplotlib", "mpl_toolkits", ".formats", ".figures", ".paths"}
QGIS = FILES | {"qgis", "processing", ".processing", ".gui"}
ALLOWED = {"core": CORE | {"distributed"}, "formats": FILES, "figures": FILES}


def imports_of(path):
    """The top names that a module imports, wherever it does: the package's own have a dot."""
    home = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]
        elif isinstance(node, ast.ImportFrom):
            base = home[: len(home) + 1 - node.level]
            for alias in node.names:
                yield "." + [*base, *(node.module or alias.name).split(".")][0]


def modules_after(code):
    code = f"import sys; {code}; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    return {name.split(".")[0] for name in output.split()}


@pytest.mark.parametrize("part", ["core", "formats", "figures", "processing", "gui"])
def test_each_part_imports_only_what_it_may(part):
    found = {
        (path.relative_to(PACKAGE).as_posix(), name)
        for path in (PACKAGE / part).rglob("*.py")
        for name in imports_of(path)
        if name not in sys.stdlib_module_names
    }
    assert ".core" in {name for _, name in found}
    assert not [(path, name) for path, name in sorted(found) if name not in ALLOWED.get(part, QGIS)]


def test_importing_the_package_loads_no_library():
    loaded = modules_after("import strataseq_qgis")
    assert not loaded & {"qgis", "PyQt5", "PyQt6", "osgeo", "matplotlib", "scipy", "numpy"}


def test_fitting_and_the_model_file_need_only_numpy_and_scipy():
    loaded = modules_after("from strataseq_qgis import fit, load, save")
    assert "scipy" in loaded
    assert not loaded & {"qgis", "PyQt5", "PyQt6", "osgeo", "matplotlib", "distributed"}


def test_the_python_api_loads_no_qt():
    assert not modules_after("from strataseq_qgis import *") & {"qgis", "PyQt5", "PyQt6"}
