"""Reading 1,000, 10,000 and 100,000 rows of untidy logs, in each form.

Memory is the peak of what Python and numpy allocate, in a second run. GDAL's own is not counted.
"""

import gc
import sys
import tempfile
import time
import tracemalloc
import zipfile
from itertools import groupby
from pathlib import Path

import numpy as np

from log_files import HEADER, ags_lines, text_of, write_excel
from strataseq_qgis import read_boreholes

SIZES = (1000, 10_000, 100_000)
MOST_GROWTH = 20  # for ten times the rows; a quadratic step would give up to 100
FACIES = ("clay", "Clay", "sand", "gravel", "peat", "silt", "no recovery")


def rows_of(count, per_borehole):
    """One row in twenty overlaps the next, and the rows are in no order."""
    rng = np.random.default_rng(0)
    rows = []
    for hole in range(count // per_borehole):
        collar = (f"BH{hole}", *np.round(rng.uniform(0, 5000, 2), 2).tolist(), 10.0)
        contacts = np.round(np.cumsum([0, *rng.uniform(0.05, 0.2, per_borehole)]), 2).tolist()
        for top, bottom in zip(contacts, contacts[1:]):
            overlap = 0.02 * (rng.random() < 0.05)
            rows.append((*collar, top, round(bottom + overlap, 2), FACIES[rng.integers(7)]))
    return [rows[at] for at in rng.permutation(len(rows))]


def as_csv(path, rows):
    path.write_text(text_of(rows))


def as_ags(path, rows):
    collars = dict.fromkeys(("DATA", *row[:4]) for row in rows)
    loca = ("HEADING", "LOCA_ID", "LOCA_NATE", "LOCA_NATN", "LOCA_GL")
    geol = ("HEADING", "LOCA_ID", "GEOL_TOP", "GEOL_BASE", "GEOL_LEG")
    path.write_text(
        ags_lines(("GROUP", "LOCA"), loca, *collars)
        + ags_lines(("GROUP", "GEOL"), geol, *(("DATA", row[0], *row[4:]) for row in rows))
    )


def as_zipped_tables(path, rows):
    """Collars and intervals under unknown headings, and an AGS file whose names all clash."""
    half = sorted(rows)[: len(rows) // 2]
    collars = [(at, *collar) for at, collar in enumerate({row[:4] for row in half})]
    beds = [(at, row[0], *row[4:]) for at, row in enumerate(half)]
    as_ags(ags := path.with_suffix(".ags"), half)
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(ags, ags.name)
        archive.writestr("holes.csv", text_of(collars, ("ID", "Piste", "x", "y", "mAOD")))
        archive.writestr("beds.csv", text_of(beds, ("ID", "Piste", "top", "Loppu", "Maalaji")))


def as_wide(path, rows):
    """Each value counts as a row."""
    holes = [list(log) for _, log in groupby(sorted(rows), key=lambda row: row[0])]
    header = (*HEADER[:4], *(f"Base of unit {at}" for at in range(len(holes[0]))))
    path.write_text(text_of([(*log[0][:4], *(row[5] for row in log)) for log in holes], header))


def as_xlsx(path, rows):
    write_excel(path, Logs=[HEADER, *rows])


def as_geopackage(path, rows):
    from osgeo import gdal

    as_csv(source := path.with_suffix(".csv"), rows)
    table = gdal.OpenEx(str(source), open_options=["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y"])
    gdal.VectorTranslate(str(path), table)


#: The file's suffix, its writer, and the rows to a borehole (None: all in one).
FORMS = {
    "CSV": ("csv", as_csv, 20),
    "CSV, one log": ("csv", as_csv, None),
    "AGS4": ("ags", as_ags, 20),
    "zip of three": ("zip", as_zipped_tables, 20),
    "CSV, wide": ("csv", as_wide, 20),
    "xlsx": ("xlsx", as_xlsx, 20),
    "GeoPackage": ("gpkg", as_geopackage, 20),
}


def measure(path):
    """The median CPU time in seconds, and the peak memory in MB."""
    seconds = []
    for _ in range(3):
        gc.collect()
        start = time.process_time()
        read_boreholes(path, min_thickness=0.06)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    read_boreholes(path, min_thickness=0.06)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.median(seconds), peak / 2**20


def main():
    worst = 0.0
    for form, (suffix, write, per_borehole) in FORMS.items():
        before = None
        for count in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / f"logs.{suffix}"
                write(path, rows_of(count, per_borehole or count))
                now = np.array(measure(path))
            line = f"{form:<13}{count:>8,} rows: {now[0]:6.2f} s of CPU, {now[1]:6.1f} MB"
            if before is not None:
                worst = max(worst, *(now / before))
                line += "   time x {:.1f}, memory x {:.1f}".format(*(now / before))
            print(line, flush=True)
            before = now
    print(f"Ten times the rows take at most {worst:.1f} times the time or the memory.")
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
