"""What a model would use, change or leave out, without fitting one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsRendererCategory,
    QgsVectorLayer,
)

from ...core.data.limits import check_boreholes
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...project import compat
from ...project.loading import after_loading
from ...project.styles import label_points
from ..base import Algorithm, Parameters, log_notes, progress_of
from ..borehole_input import add_borehole_parameters, read_logs
from ..fit_options import add_parent_parameters
from ..log_outputs import add_account_outputs, log_assembly, write_outputs
from ..parameters import read_number

if TYPE_CHECKING:
    from ...core.data.selection import Selection

# Shapes differ too, for those who cannot tell the colours apart.
_LOOKS = {
    "as logged": ("circle", "#009e73"),
    "see notes": ("triangle", "#e69f00"),
    "not modelled": ("diamond", "#bbbbbb"),
    "left out": ("cross_fill", "#d55e00"),
}


class CheckLogs(Algorithm):
    title = "Check borehole logs"
    summary = "Shows what a model would use, change or leave out, and the layers it would have."
    group_id = "logs"
    keywords = ("validate", "mapping", "overlap", "gap", "parent sequence", "quality")
    help_text = """
    Reads boreholes just as <i>Model boreholes</i> does, and says what became of every row: rows
    read = used + merged + left out. It also gives the model depth and the order of layers that
    a model would have. Your data is not changed.

    <b>Checked boreholes</b> has a point for each borehole, with its status and its counts. A high
    number of <i>beds</i> shows the logs that lengthen the order of layers.

    <b>Findings</b> lists each guess, gap, overlap, repeated row, stray coordinate and inclined
    hole, with its borehole, its depth and the rule that was applied.

    <b>Draft mapping table</b> proposes a facies for each code or description, from its legend code
    or main noun. Edit the <i>facies</i> field, and give the table as <i>Mapping table</i> here or
    in <i>Model boreholes</i>. The facies <i>unknown</i> makes a gap.

    <b>Too many layers?</b> Group the facies, absorb thin beds (under Advanced) or set a smaller
    model depth.
    """

    def declare(self) -> None:
        add_borehole_parameters(self)
        add_parent_parameters(self)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", "Checked boreholes", compat.POINTS),
            "A point for each borehole, with what became of its rows.",
        )
        add_account_outputs(self, by_default=True)
        self.addOutput(QgsProcessingOutputNumber("MODEL_DEPTH", "Model depth"))
        self.addOutput(QgsProcessingOutputString("PARENT_SEQUENCE", "Order of the layers"))

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...core.data.selection import prepare
        from ...formats.logs.accounts import list_boreholes

        assembly = read_logs(self, parameters, context, feedback)
        log_assembly(feedback, assembly)
        site = prepare(assembly.boreholes, read_number(self, parameters, "MAX_DEPTH", context))
        log_notes(feedback, site.notes)
        typed = self.parameterAsString(parameters, "PARENT", context).strip()
        progress = progress_of(feedback)
        try:
            parent, notes = _layers(site, typed, part(progress, 0.1, 0.9))
        except InputError as error:  # the tables are what will help to mend it
            parent, notes = (), ()
            verdict = f"These logs cannot be modelled as they are. {error}"
            feedback.pushWarning(verdict)
        else:
            verdict = f"The model would have {len(parent)} layers, top down: {', '.join(parent)}."
            log_notes(feedback, (*notes, verdict))
        progress(0.9, "Writing the tables")
        points = list_boreholes(assembly, set(assembly.boreholes.ids) - set(site.boreholes.ids))
        said = (*site.notes, *notes, verdict)
        outputs = write_outputs(self, parameters, context, assembly, points, said)
        after_loading(context, outputs["OUTPUT"], lambda _, map_layer: _style(map_layer))
        return outputs | {"MODEL_DEPTH": site.max_depth, "PARENT_SEQUENCE": ", ".join(parent)}


def _layers(
    site: Selection, typed: str, progress: Progress
) -> tuple[tuple[str, ...], Sequence[str]]:
    """The parent sequence that a fit would have, and the notes on it."""
    from ...core.data.evidence import gather
    from ...core.sequence.layering import choose_layers

    check_boreholes(site.boreholes)
    outline, notes = choose_layers(gather(site, None, "open"), typed or None, True, progress)
    return outline.parent, notes


def _style(map_layer: QgsVectorLayer) -> None:
    categories = []
    for status, (shape, colour) in _LOOKS.items():
        symbol = QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": "3"})
        categories.append(QgsRendererCategory(status, symbol, status))
    map_layer.setRenderer(QgsCategorizedSymbolRenderer("status", categories))
    label_points(map_layer, """if("status" = 'as logged', NULL, "borehole")""")
