"""AGS, spreadsheets and CSV to a borehole point layer."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
)

from ...core.data.limits import check_boreholes
from ...core.errors import InputError
from ...core.progress import part
from ...project import compat
from ...project.geometry import crs_text
from ...project.loading import after_loading
from ...project.styles import style_boreholes
from ..base import Algorithm, Parameters, progress_of
from ..log_options import (
    FIELDS,
    GUESSED,
    LENGTH_CHOICES,
    add_choice,
    add_log_options,
    read_choice,
    read_log_options,
)
from ..log_outputs import add_account_outputs, further_files, log_assembly, write_outputs
from ..parameters import is_given

_FILES = (
    "Borehole logs (*.ags *.AGS *.csv *.CSV *.tsv *.txt *.xlsx *.xls *.ods *.gpkg *.shp *.geojson"
    " *.zip)"
    ";;All files (*.*)"
)
_FIELDS = {
    **FIELDS,
    "x": ("X_FIELD", "X", "The easting or the longitude."),
    "y": ("Y_FIELD", "Y", "The northing or the latitude."),
    "interval_borehole": (
        "INTERVAL_ID_FIELD",
        "Intervals' borehole name",
        "The name of the borehole in a separate table of intervals.",
    ),
}
_TEXTS = {
    "SHEET": ("Sheet or layer of the logs or collars", "Needed only if several could be meant."),
    "INTERVAL_SHEET": ("Sheet or layer of the intervals", "Needed only if several could be meant."),
    "ENCODING": ("Text encoding", "Such as cp1250. Needed only if accented letters look wrong."),
}


class ImportLogs(Algorithm):
    title = "Import borehole logs"
    summary = "Makes a borehole point layer from an AGS file, a spreadsheet or CSV."
    group_id = "logs"
    keywords = ("ags", "ags4", "csv", "excel", "xlsx", "ods", "spreadsheet", "collar", "load")
    help_text = """
    Makes the point layer that <i>Model boreholes</i> takes, with a point for each logged interval.
    <b>Pick the file, give its CRS and press Run.</b>

    It reads AGS4 and AGS3, CSV, xlsx, ods and vector files, also in a zip. Collars and intervals
    may be in one table, on separate sheets, or in two files. Depths may be tops and bottoms,
    bottoms only, thicknesses or elevations, in a row or a column for each layer. Columns are
    recognised by their headings, in six languages, and by their values; name them under Advanced
    if they are not.

    <b>Several investigations</b> become one layer: give the others as <i>Further files</i>.

    <b>Facies.</b> AGS legend codes and descriptions are grouped by their main lithology: 'Soft
    brown sandy CLAY' becomes <i>clay</i>. What was logged stays in the field <i>logged_as</i>. To
    group it otherwise, ask for the draft mapping table, edit it and give it as <i>Mapping
    table</i>, here or when modelling.

    <b>Units.</b> Codes of units or formations are kept, in the fields <i>unit</i> and
    <i>unit_code</i>.

    <b>SPT values and water strikes</b> in an AGS file are kept too, in the fields <i>spt</i> and
    <i>water</i>. Sections show them beside the logs.

    <b>Read the log.</b> It says what was guessed, and what became of every row. Ask for
    <i>Findings</i> to have that as a table.

    The result is in metres. Degrees, feet and Web Mercator are projected to the local UTM zone.
    """

    def declare(self) -> None:
        self.add(
            QgsProcessingParameterFile("INPUT", "File of logs, or of collars", fileFilter=_FILES),
            "AGS, CSV, a spreadsheet or a vector file.",
        )
        self.add(
            QgsProcessingParameterFile(
                "INTERVALS", "File of intervals, if separate", optional=True, fileFilter=_FILES
            ),
            "A row for each interval, joined to the collars by the borehole's name.",
        )
        self.add(
            QgsProcessingParameterMultipleLayers(
                "MORE_FILES", "Further files of the same site", compat.FILES, optional=True
            ),
            "Other investigations, in any of these forms. Boreholes whose names clash stay apart.",
        )
        self.add(
            QgsProcessingParameterCrs("CRS", "CRS of the coordinates", optional=True),
            "Left empty, it is the file's own. Most AGS and CSV files have none, and are then "
            "taken to be in metres on a local grid.",
        )
        for name, label, tip in _FIELDS.values():
            heading = QgsProcessingParameterString(name, f"{label} column", optional=True)
            self.add(heading, f"{tip} {GUESSED}", advanced=True)
        add_log_options(self, group=None)
        tip = "Needed only if there is no CRS, or the coordinates are not in its unit."
        add_choice(self, "XY_UNIT", "Unit of coordinates", LENGTH_CHOICES, tip)
        for name, (label, tip) in _TEXTS.items():
            self.add(QgsProcessingParameterString(name, label, optional=True), tip, advanced=True)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", "Boreholes", compat.POINTS),
            "A point for each interval.",
        )
        add_account_outputs(self, by_default=False)

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...formats.logs.accounts import list_intervals
        from ...formats.logs.assembly import assemble
        from ...formats.logs.findings import Journal
        from ...formats.logs.sources.files import open_sources

        def text(name: str) -> str:
            return self.parameterAsString(parameters, name, context).strip()

        progress, journal = progress_of(feedback), Journal()
        picked = {role: text(name) for role, (name, _, _) in _FIELDS.items()}
        crs = crs_text(self.parameterAsCrs(parameters, "CRS", context))
        xy_unit = read_choice(self, parameters, "XY_UNIT", context, LENGTH_CHOICES)
        options = read_log_options(
            self, parameters, context, picked, journal, crs=crs, xy_unit=xy_unit
        )
        progress(0, "Opening the file")
        first, second = self._paths(parameters, context, text("SHEET"), text("INTERVAL_SHEET"))
        paths = [first, *further_files(self, parameters, context)]
        sources = open_sources(paths, [second], options, text("ENCODING") or None, journal)
        assembly = assemble(sources, options, journal, part(progress, 0.3, 0.8))
        log_assembly(feedback, assembly)
        if assembly.boreholes.crs is None:
            feedback.pushWarning(
                "The boreholes have no CRS. They can be modelled, but will not line up with other "
                "maps: give the CRS and import them again, or set it on the layer."
            )
        try:
            check_boreholes(assembly.boreholes)
        except InputError as error:
            feedback.pushWarning(f"These logs cannot be modelled as they are. {error}")
        progress(0.8, "Writing the boreholes")
        outputs = write_outputs(self, parameters, context, assembly, list_intervals(assembly))
        after_loading(context, outputs["OUTPUT"], lambda _, map_layer: style_boreholes(map_layer))
        return outputs

    def _paths(
        self, parameters: Parameters, context: QgsProcessingContext, sheet: str, other_sheet: str
    ) -> tuple[str, str | None]:
        """Where the collars are, and where the intervals are if that is somewhere else."""
        from ...formats.logs.sources.sheets import LAYER_MARK

        first = self.parameterAsFile(parameters, "INPUT", context)
        second = first if other_sheet else None
        if is_given(parameters, "INTERVALS"):
            second = self.parameterAsFile(parameters, "INTERVALS", context)
        return (
            f"{first}{LAYER_MARK}{sheet}" if sheet else first,
            f"{second}{LAYER_MARK}{other_sheet}" if other_sheet else second,
        )
