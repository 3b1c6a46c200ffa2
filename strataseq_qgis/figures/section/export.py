"""Saves a section as a drawing or as vector data, by the file's ending."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages

from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...core.sections.options import FORMATS, Page
from ...formats.section_vectors import write_dxf, write_geopackage
from ...formats.staging import staged_file
from ...formats.text import file_stem
from ..canvas import Figure
from .page import page_layout, section_sheets
from .scene import Scene
from .tables import about, dxf_tables, geopackage_tables, text_height

_DPI = 300
_MOST_PIXELS = 40e6
#: Text stays text, the same section gives the same file, and a user's matplotlibrc cannot crop it.
_EXACT = {
    "svg.fonttype": "none",
    "svg.hashsalt": "strataseq",
    "pdf.fonttype": 42,
    "savefig.bbox": "standard",
}
_UNDATED = {"svg": {"Date": None}, "png": {}}


_saving = threading.RLock()


@contextmanager
def exact_saving() -> Iterator[None]:
    """matplotlib's settings belong to the process, so threads that save must take turns."""
    with _saving, rc_context(_EXACT):
        yield


@contextmanager
def pdf_pages(path: Path) -> Iterator[Callable[[Figure], None]]:
    """A PDF, and the function that adds a page to it."""

    def add(figure: Figure) -> None:
        with exact_saving():
            pages.savefig(figure, facecolor="white")

    pages = PdfPages(path, metadata={"CreationDate": None})
    try:
        yield add
    finally:
        with exact_saving():  # the fonts are written last
            pages.close()


def export_name(stem: str, scene: Scene, ending: str) -> str:
    """Like ``A_probability_peat.pdf``."""
    return f"{stem}_{file_stem(scene.tag)}.{ending}"


def export_section(
    scene: Scene, path: str | os.PathLike[str], page: Page, progress: Progress = silent
) -> list[Path]:
    """Returns the files: an SVG or PNG of several sheets is several, like ``A_sheet_2.png``.

    Earlier files of those names are replaced only if all goes well.
    """
    path = Path(path)
    ending = path.suffix.lower()[1:]
    if ending not in FORMATS:
        raise InputError(f"Cannot export {path.name}. End it in one of .{', .'.join(FORMATS)}.")
    scene.prepared()
    if ending in _UNDATED:
        return _save_each_sheet(scene, path, page, progress)
    with staged_file(path) as scratch:
        if ending == "gpkg":
            write_geopackage(scratch, geopackage_tables(scene, page.stretch), about(scene, page))
        elif ending == "dxf":
            write_dxf(scratch, dxf_tables(scene, page.stretch), text_height(scene))
        else:
            with pdf_pages(scratch) as add_page:
                for figure in section_sheets(scene, page, progress):
                    add_page(figure)
    return [path]


def _save_each_sheet(scene: Scene, path: Path, page: Page, progress: Progress) -> list[Path]:
    count = len(page_layout(scene, page).spans) if page.split else 1
    numbers = (f"{number:0{len(str(count))}d}" for number in range(1, count + 1))
    paths = [path.with_stem(f"{path.stem}_sheet_{n}") for n in numbers] if count > 1 else [path]
    with ExitStack() as stages:
        for own, figure in zip(paths, section_sheets(scene, page, progress)):
            _save(figure, stages.enter_context(staged_file(own)), path.suffix.lower()[1:])
    return paths


def _save(figure: Figure, path: Path, ending: str) -> None:
    dpi = min(_DPI, int(np.sqrt(_MOST_PIXELS / figure.get_size_inches().prod())))
    with exact_saving():
        figure.savefig(path, format=ending, dpi=dpi, facecolor="white", metadata=_UNDATED[ending])
