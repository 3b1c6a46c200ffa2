"""The sinks and single files of a run, which replace earlier ones only once all are whole."""

from __future__ import annotations

import errno
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from glob import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
)
from qgis.PyQt import sip

from ..core.errors import InputError
from ..formats.safe_csv import mark_utf8
from ..formats.staging import check_not_a_folder, staged_folder, write_error, writing
from ..project.open_files import let_go, staged_results
from .base import Algorithm, Parameters
from .sinks import SinkFile, SinkRows, sink_file

#: The files that belong to one with this ending, and would be wrong for its replacement.
_SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".tab": (".dat", ".id", ".map", ".ind"),
    ".gml": (".xsd", ".gfs"),
}
#: SQLite's words for a write that failed. QGIS makes GDAL report harmless errors as well.
_DATABASE_FAILED = "disk is full|disk I/O error"


@contextmanager
def staged_outputs(
    algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext
) -> Iterator[StagedOutputs]:
    """What is written through this takes its place if the whole block succeeds."""
    with ExitStack() as afterwards, ExitStack() as stages:
        yield StagedOutputs(algorithm, parameters, context, stages, afterwards)


class StagedOutputs:
    """The outputs of one run, while they are written."""

    def __init__(
        self,
        algorithm: Algorithm,
        parameters: Parameters,
        context: QgsProcessingContext,
        stages: ExitStack,
        afterwards: ExitStack,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._stages, self._afterwards = stages, afterwards
        self._scratch: dict[Path, Path] = {}  # by the folder that it stands for

    @contextmanager
    def file(self, path: Path) -> Iterator[Path]:
        """The scratch path at which to write ``path``."""
        check_not_a_folder(path)
        scratch = self._new_scratch(path.resolve())
        with writing(scratch):
            yield scratch

    def sink(
        self,
        name: str,
        columns: Mapping[str, type],
        rows: Iterable[Sequence[Any]],
        *,
        xy: Iterable[Sequence[float]] | None = None,
        crs: QgsCoordinateReferenceSystem | None = None,
        polygons: Iterable[QgsGeometry] | None = None,
    ) -> str | None:
        """Fill the sink ``name`` and return its output value, or None if the user skipped it.

        The other arguments are those of ``SinkRows``. A table in a database is written at once,
        so call this last, when nothing can be cancelled any more.
        """
        table = SinkRows(columns, rows, xy, crs, polygons)
        target = sink_file(self._parameters.get(name), self._context)
        if target is None:
            return self._write_directly(name, table)
        write = self._update if target.updates else self._create
        output = target.given + write(name, target, table)
        self._load_later(name, target, output)
        return output

    def _write_directly(self, name: str, table: SinkRows) -> str | None:
        sink, destination = self._algorithm.parameterAsSink(
            self._parameters, name, self._context, *table.layout()
        )
        if sink is None:
            return None
        try:
            table.fill(sink, for_spreadsheets=destination.lower().endswith(".csv"))
        except RuntimeError as error:
            label = self._algorithm.parameterDefinition(name).description()
            raise InputError(f"Cannot write '{label}': {error}") from error
        temporary = self._context.getMapLayer(destination)
        if temporary is not None and table.crs is not None and not table.crs.isValid():
            temporary.setCrs(table.crs)  # QGIS 3.22 has made it EPSG:4326, but it is a local grid
        return destination

    def _create(self, name: str, target: SinkFile, table: SinkRows) -> str:
        """Write a whole file. This and ``_update`` return what QGIS adds to its name."""
        from ..formats.gdal_calls import written_in_memory

        path = self._new_scratch(target.path)
        stale = [escape(sidecar.name) for sidecar in _sidecars(path)]
        with staged_folder(path.parent, stale) as scratch:
            with written_in_memory(scratch / path.name) as in_memory:
                try:
                    within = self._fill(name, target, in_memory, table)
                except RuntimeError as error:
                    cause = str(error).replace(in_memory, target.given)
                    raise InputError(f"Cannot write {target.path}: {cause}") from error
            if target.is_csv:
                mark_utf8(scratch / path.name)
        return within

    def _update(self, name: str, target: SinkFile, table: SinkRows) -> str:
        """Change a copy of the file: QGIS drops the earlier table before it writes the new one."""
        from ..formats.gdal_calls import gdal_writing

        scratch = self._scratch_of(target.path)
        if not scratch.exists() and target.path.exists():
            self._copy(target.path, scratch)
        with gdal_writing(scratch, heeded=_DATABASE_FAILED):
            within = self._fill(name, target, scratch.as_posix(), table)
        if not scratch.is_file():
            raise write_error(scratch, "QGIS did not make the file")
        if target.is_csv:
            mark_utf8(scratch)
        return within

    def _copy(self, path: Path, scratch: Path) -> None:
        # It stays closed until it is replaced, so that nothing is saved to it in between.
        self._afterwards.enter_context(let_go([path], self._context))
        _check_closed(path)
        for source in (path, *filter(Path.exists, _sidecars(path))):
            copy = scratch.with_name(source.name)
            with source.open("rb") as reader, writing(copy), copy.open("wb") as writer:
                shutil.copyfileobj(reader, writer)
            shutil.copymode(source, copy)

    def _fill(self, name: str, target: SinkFile, file: str, table: SinkRows) -> str:
        parameters = {**self._parameters, name: target.moved_to(file)}
        try:
            sink, destination = self._algorithm.parameterAsSink(
                parameters, name, self._context, *table.layout()
            )
            try:
                table.fill(sink, for_spreadsheets=target.is_csv)
            finally:
                if (appended := self._context.takeResultLayer(destination)) is not None:
                    destination = appended.source()
                    sip.delete(appended)
        except QgsProcessingException as error:
            raise RuntimeError(str(error)) from error
        # QGIS may have added another ending, or the name of a table.
        _, named, added = destination.partition(file)
        return added if named else "".join(destination.partition("|")[1:])

    def _load_later(self, name: str, target: SinkFile, output: str) -> None:
        """As ``parameterAsSink`` would have, had it been given the real file."""
        project = target.definition.destinationProject
        if project is not None:
            label = self._algorithm.parameterDefinition(name).description()
            details = QgsProcessingContext.LayerDetails(
                target.definition.destinationName or label,
                project,
                name,
                QgsProcessingUtils.LayerHint.Vector,
            )
            self._context.addLayerToLoadOnCompletion(output, details)

    def _new_scratch(self, path: Path) -> Path:
        scratch = self._scratch_of(path)
        if scratch.exists():
            raise InputError(f"Two outputs would be written to {path}. Give each its own name.")
        return scratch

    def _scratch_of(self, path: Path) -> Path:
        if path.parent not in self._scratch:
            stage = staged_results(path.parent, self._context)
            self._scratch[path.parent] = self._stages.enter_context(stage)
        return self._scratch[path.parent] / path.name


def _sidecars(path: Path) -> list[Path]:
    return [path.with_suffix(ending) for ending in _SIDECARS.get(path.suffix.lower(), ())]


def _check_closed(path: Path) -> None:
    """A GeoPackage with a journal beside it is in use, and a copy would lack what that holds."""
    from osgeo import gdal

    from ..formats.gdal_calls import gdal_errors

    journals = [Path(f"{path}{ending}") for ending in ("-wal", "-journal")]
    if any(map(Path.exists, journals)):
        with gdal_errors(f"Cannot open {path}", "Close it in other programs."):
            gdal.OpenEx(str(path), gdal.OF_UPDATE)  # which takes in a journal left by a crash
    if any(map(Path.exists, journals)):
        raise OSError(errno.EBUSY, "It is open elsewhere", str(path))
