"""What a model would use, change or leave out, without fitting one."""

from __future__ import annotations

from collections import Counter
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

from ...core.progress import part
from ...project import compat
from ...project.loading import after_loading
from ...project.styles import label_points
from ..base import Algorithm, Parameters, log_notes, progress_of
from ..borehole_input import add_borehole_parameters, read_logs
from ..column_input import read_units
from ..edits_input import read_edits_parameter
from ..fit_options import add_order_parameters
from ..log_outputs import add_account_outputs, log_assembly, write_outputs
from ..parameters import read_number

if TYPE_CHECKING:
    from ...core.checking.units.codes import Contradiction
    from ...core.data.boreholes import Coded
    from ...formats.logs.accounts import Listing

_OUT_OF_ORDER = "Where codes contradict the order of the column, the fewest will give way"
# Shapes differ too, for those who cannot tell the colours apart.
_LOOKS = {
    "as logged": ("circle", "#009e73"),
    "see notes": ("triangle", "#e69f00"),
    "not modelled": ("diamond", "#bbbbbb"),
    "left out": ("cross_fill", "#d55e00"),
}


class CheckLogs(Algorithm):
    title = "Check borehole logs"
    summary = "Shows what a model would use, change or leave out, and its units or layers."
    group_id = "logs"
    keywords = ("validate", "mapping", "overlap", "gap", "parent sequence", "quality", "units")
    help_text = """
    Reads boreholes just as <i>Model boreholes</i> does, and says what became of every row: rows
    read = used + merged + left out. It also gives the model depth, and the column of units or the
    order of layers that a model would have. Your data is not changed.

    <b>If the logs name units</b>, the log gives the metres and facies of each code, and names
    every place where the codes contradict the order of the column.

    <b>Checked boreholes</b> has a point for each borehole, with its status and its counts. A high
    number of <i>beds</i> shows the logs that lengthen the order of layers.

    <b>Findings</b> lists each guess, gap, overlap, repeated row, stray coordinate and inclined
    hole, with its borehole, its depth and the rule that was applied.

    <b>Draft mapping table</b> proposes a facies for each code or description, from its legend code
    or main noun. Edit the <i>facies</i> field, and give the table as <i>Mapping table</i> here or
    in <i>Model boreholes</i>. The facies <i>unknown</i> makes a gap.

    <b>Draft column table</b> has the units that a model would have. If it would have none, they
    are suggested from the logs. Rename or merge them, and give the table as <i>Units</i>.

    <b>Too many layers?</b> Have units suggested, group the facies, absorb thin beds (under
    Advanced) or set a smaller model depth.
    """

    def declare(self) -> None:
        add_borehole_parameters(self)
        add_order_parameters(self)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", "Checked boreholes", compat.POINTS),
            "A point for each borehole, with what became of its rows.",
        )
        add_account_outputs(self, by_default=True)
        self.add(
            QgsProcessingParameterFeatureSink(
                "DRAFT_COLUMN", "Draft column table", compat.TABLE, None, True, True
            ),
            "The units that a model would have or, if it has none, those that the logs suggest. "
            "Edit the table, then give it as Units.",
        )
        self.addOutput(QgsProcessingOutputNumber("MODEL_DEPTH", "Model depth"))
        self.addOutput(QgsProcessingOutputString("PARENT_SEQUENCE", "Order of the layers"))
        self.addOutput(QgsProcessingOutputString("UNITS", "Units from the top down"))

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...core.checking.preview import preview
        from ...formats.column_table import COLUMN_HEADINGS, column_rows
        from ...formats.logs.accounts import Listing, list_boreholes, list_findings
        from ...formats.logs.findings import some

        options = {
            "units": read_units(self, parameters, context, feedback),
            "edits": read_edits_parameter(self, parameters, context),
            "parent": self.parameterAsString(parameters, "PARENT", context).strip() or None,
            "max_depth": read_number(self, parameters, "MAX_DEPTH", context),
        }
        assembly = read_logs(self, parameters, context, feedback)
        log_assembly(feedback, assembly)
        progress = progress_of(feedback)
        found = preview(assembly.boreholes, options, part(progress, 0.1, 0.9))
        log_notes(feedback, found.notes)
        if found.fault:  # the tables are what will help to mend it
            feedback.pushWarning(found.fault)
        if places := [f"{name} ({_over(*pair)})" for name, *pair in found.contradictions]:
            feedback.pushWarning(f"{_OUT_OF_ORDER}: {some(places, 20)}.")
        progress(0.9, "Writing the tables")
        points, findings = _flag(
            found.contradictions,
            list_boreholes(assembly, set(assembly.boreholes.ids) - set(found.used)),
            list_findings(assembly, [*found.notes, *filter(None, [found.fault])]),
        )
        draft = Listing(dict.fromkeys(COLUMN_HEADINGS, str), column_rows(found.draft), None)
        more = {"FINDINGS": findings, "DRAFT_COLUMN": draft}
        outputs = write_outputs(self, parameters, context, assembly, points, more)
        after_loading(context, outputs["OUTPUT"], lambda _, map_layer: _style(map_layer))
        return outputs | {
            "MODEL_DEPTH": found.max_depth,
            "PARENT_SEQUENCE": ", ".join(found.parent),
            "UNITS": ("; " if "," in "".join(found.units) else ", ").join(found.units),
        }


def _flag(found: Sequence[Contradiction], points: Listing, findings: Listing) -> list[Listing]:
    """Both tables, with the contradictions in them."""
    counts, rows = Counter(one.borehole for one in found), []
    for row in points.rows:
        name, _, *figures, notes = row
        notes = f"{notes or ''} {_OUT_OF_ORDER} ({counts[name]}).".strip()
        rows.append((name, "see notes", *figures, notes) if name in counts else row)
    more = [
        ("changed", name, None, upper.top, lower.bottom, _OUT_OF_ORDER, _over(upper, lower))
        for name, upper, lower in found
    ]
    return [points._replace(rows=rows), findings._replace(rows=[*findings.rows, *more])]


def _over(upper: Coded, lower: Coded) -> str:
    return f"{upper.unit} over {lower.unit} at {lower.top:g} m"


def _style(map_layer: QgsVectorLayer) -> None:
    categories = []
    for status, (shape, colour) in _LOOKS.items():
        symbol = QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": "3"})
        categories.append(QgsRendererCategory(status, symbol, status))
    map_layer.setRenderer(QgsCategorizedSymbolRenderer("status", categories))
    label_points(map_layer, """if("status" = 'as logged', NULL, "borehole")""")
