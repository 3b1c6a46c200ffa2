"""Imports run one way, between folders and between modules, also those made inside functions."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter

import pytest

from helpers import ROOT

PACKAGE = ROOT / "strataseq_qgis"
#: A place may import those on earlier lines, and itself. Places on one line are strangers.
ORDER = [
    "paths requirements fallbacks core.errors core.progress",
    "core.numerics",
    "core.parallel core.data",
    "core.model",
    "core.sequence",
    "core.sampler core.simulation",
    "core.units core.settling",
    "core.fitting",
    "core.sections core.checking core.synthetic",
    "core.planning",
    "formats",
    "figures api",
    "project",
    "processing",
    "gui",
    "plugin",
]
RANK = {place: rank for rank, line in enumerate(ORDER) for place in line.split()}
CORE = {"numpy", "scipy"}
FILES = CORE | {"osgeo", "matplotlib", "mpl_toolkits"}
LIBRARIES = {"core": CORE | {"distributed"}, "formats": FILES, "figures": FILES}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}


def own_imports(module):
    """The package's modules that a module imports, wherever it does."""
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = module.split(".")[: -node.level] + ([node.module] if node.module else [])
            for alias in node.names:
                options = [*source, alias.name], source, [*source, "__init__"]
                yield next(name for name in map(".".join, options) if name in MODULES)


def libraries_of(module):
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]


def place_of(module):
    return next((place for place in RANK if f"{module}.".startswith(f"{place}.")), module)


def modules_after(code):
    code = f"import sys; {code}; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    return {name.split(".")[0] for name in output.split()}


def test_folders_import_only_those_beneath_them():
    pairs = {
        (module, other)
        for module in MODULES.keys() - {"__init__"}
        for other in own_imports(module)
        if place_of(module) != place_of(other)
    }
    assert ("core.fitting.model", "core.simulation.points") in pairs
    assert not [(a, b) for a, b in sorted(pairs) if RANK[place_of(a)] <= RANK[place_of(b)]]


def test_no_modules_import_each_other_in_a_circle():
    order = list(TopologicalSorter({m: set(own_imports(m)) for m in MODULES}).static_order())
    assert order.index("core.model.stored") < order.index("core.fitting.model")


def test_no_folder_is_crowded():
    sizes = Counter(m.rpartition(".")[0] for m in MODULES if not m.endswith("__init__"))
    assert not {folder: size for folder, size in sizes.items() if size > 22}


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for tree in MODULES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert not [name for name, count in names.items() if count > 1]


@pytest.mark.skipif(sys.version_info < (3, 10), reason="Python 3.9 does not list its own modules")
@pytest.mark.parametrize("part", ["core", "formats", "figures", "project", "processing", "gui"])
def test_each_part_imports_only_the_libraries_that_it_may(part):
    allowed = LIBRARIES.get(part, FILES | {"qgis", "processing"}) | sys.stdlib_module_names
    found = {(m, name) for m in MODULES if m.startswith(f"{part}.") for name in libraries_of(m)}
    assert found
    assert not [(module, name) for module, name in sorted(found) if name not in allowed]


def test_importing_the_package_loads_no_library():
    loaded = modules_after("import strataseq_qgis")
    assert not loaded & {"qgis", "PyQt5", "PyQt6", "osgeo", "matplotlib", "scipy", "numpy"}


def test_fitting_and_the_model_file_need_only_numpy_and_scipy():
    loaded = modules_after("from strataseq_qgis import fit, load, save")
    assert "scipy" in loaded
    assert not loaded & {"qgis", "PyQt5", "PyQt6", "osgeo", "matplotlib", "distributed"}


def test_the_python_api_loads_no_qt():
    assert not modules_after("from strataseq_qgis import *") & {"qgis", "PyQt5", "PyQt6"}


def test_the_report_of_a_model_with_units_needs_no_gdal(tmp_path):
    model = ROOT / "tests" / "formats" / "stored" / "pinned_2.strataseq"
    call = f"write_report(load({str(model)!r}), {str(tmp_path / 'report.html')!r})"
    assert "osgeo" not in modules_after(f"from strataseq_qgis import load, write_report; {call}")
