"""The plugin as users get it: from the zip, under qgis_process and in the real desktop."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import Qgis, QgsApplication

import strataseq_qgis
from handover_site import flat_model
from helpers import ROOT, fresh_profile
from main_job import QUICK_FIT, QUICK_MAPS
from qgis_programs import QGIS_PROCESS, desktop_command
from strataseq_qgis.requirements import missing_packages_advice

ALGORITHMS = {
    *("modelboreholes", "fit", "simulate", "checklogs", "importlogs", "crosssection"),
    *("virtualboreholes", "faciesprobability", "crossvalidate", "syntheticsite"),
    *("surface", "volumes", "nextboreholes", "export3d", "modflow"),
}


def test_the_provider_comes_and_goes(qgis_app):
    plugin, registry = strataseq_qgis.classFactory(None), QgsApplication.processingRegistry()
    plugin.initProcessing()
    plugin.initProcessing()
    offered = {one.name() for one in registry.providerById("strataseq").algorithms()}
    plugin.unload()
    plugin.unload()
    assert offered == ALGORITHMS
    assert registry.providerById("strataseq") is None


def test_only_input_and_output_are_required_for_the_main_job(provider):
    required = {
        parameter.name()
        for parameter in provider.algorithm("modelboreholes").parameterDefinitions()
        if not parameter.checkValueIsAcceptable(parameter.defaultValue())
    }
    assert required == {"INPUT", "OUTPUT"}


@pytest.mark.parametrize("name", sorted(ALGORITHMS))
def test_every_parameter_has_help_and_is_in_the_manual(provider, name):
    algorithm = provider.algorithm(name)
    manual = (ROOT / "docs" / "algorithms.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"`(\w+)`", manual))
    parameters = algorithm.parameterDefinitions()
    assert algorithm.shortHelpString()
    assert [one.name() for one in parameters if not one.help()] == []
    public = {name, *(one.name() for one in (*parameters, *algorithm.outputDefinitions()))}
    assert public - documented == set()


@pytest.mark.parametrize(
    ("platform", "cure"), [("win32", "OSGeo4W"), ("darwin", "QGIS.app"), ("linux", "python3-scipy")]
)
def test_each_system_is_told_how_to_get_scipy(monkeypatch, platform, cure):
    assert missing_packages_advice(platform) == ""
    monkeypatch.setitem(sys.modules, "scipy", None)
    assert cure in missing_packages_advice(platform)


@pytest.fixture
def installed(tmp_path):
    return fresh_profile(tmp_path)


def test_qgis_process_runs_the_main_job(installed, tmp_path):
    demo = next(tmp_path.rglob("demo_site.gpkg"))
    given = {"INPUT": demo, "OUTPUT": tmp_path / "results", **QUICK_FIT, **QUICK_MAPS}
    command = [QGIS_PROCESS, "--json", "run"]
    command += ["strataseq:modelboreholes", "--", *(f"{k}={v}" for k, v in given.items())]
    answer = json.loads(subprocess.check_output(command, env=installed, cwd=tmp_path, timeout=300))
    assert answer["qgis_version"] == Qgis.version()
    assert Path(answer["results"]["THICKNESS"]) == tmp_path / "results" / "thickness_mean.tif"
    assert Path(answer["results"]["REPORT"]).is_file()
    assert "too short" in " ".join(answer["log"]["warning"])


def in_the_desktop(environment, folder, script, first=""):
    """What ``script`` finds in the real QGIS window. ``first`` runs before any plugin loads."""
    if not shutil.which("xvfb-run"):
        pytest.skip("xvfb is not installed")
    (folder / "first.py").write_text(first)
    extra = {"PYQGIS_STARTUP": str(folder / "first.py"), "QT_QPA_PLATFORM": "xcb"}
    extra |= {"FINDINGS": str(folder / "findings.json"), "SCENE": script}
    command = desktop_command(folder, Path(__file__).with_name("desktop_user.py"))
    subprocess.run(command, env=environment | extra, cwd=folder, check=True)
    findings = json.loads((folder / "findings.json").read_text())
    assert findings.pop("errors") == []
    assert findings.pop("version") == Qgis.version()
    return findings


def test_a_newcomer_gets_from_the_menu_to_a_map(installed, tmp_path):
    found = in_the_desktop(installed, tmp_path, "newcomer")
    assert found["scipy_at_start"] is False
    tutorial = " ".join((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").split())
    met = [tutorial.index(f"> {entry.rstrip('…')}*") for entry in found["menu"][:-1]]
    assert met == sorted(met)  # the menu is in the order of the work, and then has the demo
    assert found["scrolls"] is False  # so the results folder is in sight
    assert found["panel"] == ["Demo boreholes", "StrataSeq: Demo boreholes"]
    boreholes, picks, contours, *_, plan = found["shown"]
    assert (boreholes, plan.partition(": ")[2]) == ("Demo boreholes", "level of base")
    assert (picks, contours) == (f"{plan}, at boreholes", f"{plan}, contours")
    assert found["buttons"] == ["Open the report", "Draw a section"]
    assert found["reports"] == ["report.html"]
    assert found["algorithms_on_return"] == len(ALGORITHMS)
    assert found["left_after_unloading"] == []


def test_one_action_opens_the_latest_model_in_3d(installed, tmp_path):
    strataseq_qgis.save(flat_model(), tmp_path / "model.strataseq")
    found = in_the_desktop(installed, tmp_path, "viewer")
    assert found["without_a_model"] == "strataseq:export3d"
    assert "Shift and a drag. Heights are exaggerated 10 times." in found["message"]
    assert found["renderers"] == {"Boreholes": "rulebased", "Top of A": "mesh", "Top of B": "mesh"}
    assert (found["groups"], found["views"]) == (1, 1)
    assert found["left_after_unloading"] == []


def test_without_scipy_the_plugin_loads_and_says_what_to_do(installed, tmp_path):
    found = in_the_desktop(installed, tmp_path, "advice", "import sys; sys.modules['scipy'] = None")
    assert found["algorithms"] == len(ALGORITHMS)
    assert "python3-scipy" in found["message"]
    assert found["can_execute"] == [False, found["message"]]
    assert found["left_after_unloading"] == []
