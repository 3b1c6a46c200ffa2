"""Fixtures for all tests. QGIS starts only for those that ask, so tests/core runs without it."""

import gc
import os
from pathlib import Path

import pytest

os.environ["QT_QPA_PLATFORM"] = os.environ.get("STRATASEQ_TEST_QT_PLATFORM", "offscreen")
os.environ["PROJ_NETWORK"] = "OFF"  # conda turns it on, and PROJ would then download grids
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# Qt crashes at exit if Python collects the application before the objects that belong to it.
_applications = []
_FOLDERS_THAT_NEED_QGIS = [
    Path(__file__).parent / name for name in ("gui", "processing", "project")
]


def pytest_addoption(parser):
    parser.addoption("--without-qgis", action="store_true", help="leave out tests that need QGIS")


def pytest_ignore_collect(collection_path, config):
    if collection_path.name == "readers":  # `make test-readers` names it, and has what it imports
        return True
    return (config.option.without_qgis and collection_path in _FOLDERS_THAT_NEED_QGIS) or None


def pytest_collection_modifyitems(config, items):
    if config.option.without_qgis:
        config.hook.pytest_deselected(items=[i for i in items if "qgis_app" in i.fixturenames])
        items[:] = [item for item in items if "qgis_app" not in item.fixturenames]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real borehole logs, which belong to others and are not in the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real borehole logs are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def qgis_app(tmp_path_factory):
    """A real QgsApplication in an empty profile, with Processing ready."""
    import sys

    profile = str(tmp_path_factory.mktemp("qgis-profile"))
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    from qgis.core import QgsApplication, QgsMapLayer, QgsProject
    from qgis.PyQt import sip
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
    application = QgsApplication([], True)
    _applications.append(application)
    application.initQgis()
    sys.path.insert(0, str(Path(application.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    yield application
    QgsProject.instance().clear()
    # A map layer that outlives QGIS crashes it, and the tracebacks of failed algorithms hold some.
    gc.collect()
    for held in gc.get_objects():
        if issubclass(type(held), QgsMapLayer) and not sip.isdeleted(held) and sip.ispyowned(held):
            sip.delete(held)
    application.exitQgis()


@pytest.fixture(scope="session")
def qapp(qgis_app):
    """Makes pytest-qt's ``qtbot`` use the QgsApplication."""
    return qgis_app


@pytest.fixture
def project(qgis_app):
    """The current QgsProject, emptied after the test."""
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def provider(qgis_app):
    """The Processing provider, registered by the plugin the way qgis_process has it done."""
    import strataseq_qgis

    plugin = strataseq_qgis.classFactory(None)
    plugin.initProcessing()
    yield qgis_app.processingRegistry().providerById("strataseq")
    plugin.unload()


@pytest.fixture
def only_a_damaged_font(monkeypatch, tmp_path):
    from strataseq_qgis.figures import fonts

    (tmp_path / "damaged.ttf").write_text("not a font")
    monkeypatch.setattr(fonts, "_system_fonts", lambda: [str(tmp_path / "damaged.ttf")])
    fonts._letter.cache_clear()
    yield
    fonts._letter.cache_clear()
