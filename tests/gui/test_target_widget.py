"""The list of units and facies in the dialogs that take a target."""

from dataclasses import replace

import pytest
from qgis.core import QgsProcessingModelAlgorithm
from qgis.gui import QgsProcessingModelerParameterWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt

import strataseq_qgis as strataseq
from unit_site import unit_model


@pytest.fixture
def path(tmp_path):
    strataseq.save(unit_model(), tmp_path / "model.strataseq")
    return str(tmp_path / "model.strataseq")


def box_of(dialog):
    return dialog.mainWidget().wrappers["TARGET"].box


def listed(dialog):
    box = box_of(dialog)
    box.showPopup()
    box.hidePopup()
    return [box.itemText(row) for row in range(box.count())]


def target(dialog):
    return dialog.mainWidget().wrappers["TARGET"].parameterValue()


@pytest.mark.parametrize("name", ["surface", "volumes", "nextboreholes"])
def test_a_target_is_picked_from_the_models_own(qtbot, dialog_of, path, name):
    dialog = dialog_of(name, MODEL=path)
    names = listed(dialog)
    assert names[:5] == ["Made ground", "Alluvium", "Till", "Bedrock", ""]
    assert "Peat" in names[5:]
    assert target(dialog) == ""
    for _ in range(2):
        qtbot.keyClick(box_of(dialog), Qt.Key.Key_Down)
    assert target(dialog) == "Alluvium"


def test_typed_text_outlasts_the_list_which_follows_the_model(qtbot, dialog_of, path, model_file):
    dialog = dialog_of("nextboreholes", MODEL=path, TARGET="peat in")
    qtbot.keyClick(box_of(dialog), Qt.Key.Key_End)
    qtbot.keyClicks(box_of(dialog), " Alluvium")
    assert "Till" in listed(dialog)
    assert dialog.createProcessingParameters()["TARGET"] == "peat in Alluvium"
    model = strataseq.load(model_file)
    strataseq.save(replace(model, parent=("<b>", *model.parent[1:])), path)
    assert listed(dialog)[0] == "<b>"


def test_a_model_that_cannot_be_read_is_named(dialog_of, tmp_path):
    (tmp_path / "<i>.strataseq").write_text("a note")
    for given, words in (("", "Choose the model"), ("<i>.strataseq", "&lt;i&gt;.strataseq is not")):
        dialog = dialog_of("surface", MODEL=given and str(tmp_path / given))
        assert listed(dialog) == []
        assert words in dialog.messageBar().currentItem().text()


def test_the_modeler_has_its_own_widget(desktop, provider):
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model = QgsProcessingModelAlgorithm()
    dialog = ModelerParametersDialog(provider.algorithm("surface").create(), model)
    assert isinstance(dialog.widget.widget.wrappers["TARGET"], QgsProcessingModelerParameterWidget)
    sip.delete(dialog)
