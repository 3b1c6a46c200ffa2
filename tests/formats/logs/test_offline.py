"""Reading where PROJ is set to download datum grids, as conda's is, and cannot get them."""

import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from helpers import ROOT
from log_files import text_of
from strataseq_qgis import read_boreholes

# PROJ reads its settings once, so this runs in a process of its own. QGIS has exceptions on.
READER = """
import json, sys
from osgeo import gdal, osr
from strataseq_qgis import InputError, read_boreholes

gdal.UseExceptions(), osr.UseExceptions()
for files, crs in json.loads(sys.argv[1]):
    try:
        found = read_boreholes(files, crs=crs)
        print(json.dumps({"xy": found.xy.tolist(), "crs": found.crs, "notes": found.notes}))
    except InputError as error:
        print(json.dumps({"error": str(error)}))
"""


class NoGrids(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_error(404)

    def log_message(self, *_):
        pass


@pytest.fixture
def read_offline(tmp_path):
    server = HTTPServer(("127.0.0.1", 0), NoGrids)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    environment = {name: value for name, value in os.environ.items() if "PROXY" not in name.upper()}
    environment |= {
        "PROJ_NETWORK": "ON",
        "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
        "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
    }

    def read(*jobs):
        command = [sys.executable, "-c", READER, json.dumps(jobs, default=str)]
        ran = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
        return [json.loads(line) for line in ran.stdout.splitlines()]

    yield read
    server.shutdown()
    server.server_close()


def site(path, x, y, step=40.0, headings="x,y"):
    rows = [
        (f"{path.stem}{k}", x + step * k, y + step * (k % 2), 10, 0, 1, "clay") for k in range(3)
    ]
    path.write_text(text_of(rows).replace(",x,y,", f",{headings},"))
    return path


def test_a_site_stays_where_it_is(tmp_path, read_offline):
    """Swapped, each of these would also lie in its country."""
    places = {"EPSG:29903": (301_000, 354_000), "EPSG:27700": (430_000, 360_000)}
    jobs = [(site(tmp_path / f"{crs[5:]}.csv", *xy), crs) for crs, xy in places.items()]
    for found, (crs, xy) in zip(read_offline(*jobs), places.items()):
        assert (found["crs"], found["xy"][0], found["notes"]) == (crs, list(xy), [])


@pytest.mark.parametrize(
    ("crs", "xy", "degrees"),
    [
        ("EPSG:29903", (301_000, 354_000), (-6.45, 54.42)),
        ("EPSG:27700", (430_000, 360_000), (-1.55, 53.14)),
    ],
)
def test_a_change_of_datum_is_right_or_refused(tmp_path, read_offline, crs, xy, degrees):
    """Whether PROJ needs to download the grid depends on its version, and on what is installed."""
    files = [site(tmp_path / "a.csv", *xy), site(tmp_path / "b.csv", *degrees, 0.001, "lon,lat")]
    (found,) = read_offline((files, crs))
    if "error" in found:
        assert "PROJ_NETWORK" in found["error"]
    else:
        np.testing.assert_allclose(found["xy"], read_boreholes(files, crs=crs).xy, atol=5)
