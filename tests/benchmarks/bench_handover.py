"""Peak memory of the exports as the grid grows to a million cells, with their files.

    bench_handover.py [solids] [voxels] [modflow]

Each measurement has a process of its own. The smallest grid gives what does not depend on the
grid, and the rest may grow no faster than the cells do. The solids need 3 GB of temporary files.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SPAN = 1000.0
#: The cells along a side in plan. Voxels have 16 levels, so 250 make a million.
SIDES = {"solids": (20, 500, 1000), "voxels": (20, 125, 250), "modflow": (20, 500, 1000)}
_LEVELS = 16


def measure(job, side):
    import strataseq_qgis as strataseq
    from handmade import ORIGIN, varied_model

    model, size = varied_model(30, 3, span=SPAN, max_depth=4.0), SPAN / side
    area = {"extent": (*ORIGIN, *(ORIGIN + SPAN)), "dem": lambda xy: 0 * xy[:, 0] + 50}
    start = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        if job == "modflow":
            given = dict.fromkeys(model.facies, 1e-5)
            strataseq.write_modflow(model, folder, conductivity=given, cell_size=size, **area)
        elif job == "voxels":
            sizes = {"voxel_size": size, "voxel_height": 4 / _LEVELS}
            strataseq.write_meshes(model, folder, formats=["vti", "netcdf"], **sizes, **area)
        else:
            formats = ["vtk", "gltf", "dxf", "ifc", "qgis"]
            strataseq.write_meshes(model, folder, formats=formats, cell_size=size, **area)
        files = sum(path.stat().st_size for path in Path(folder).rglob("*"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return {"peak": peak / 1e6, "files": files / 1e6, "cpu": time.process_time() - start}


def main(jobs):
    linear = True
    for job in jobs:
        peaks = []
        for side in SIDES[job]:
            command = [sys.executable, __file__, "--one", job, str(side)]
            found = json.loads(subprocess.check_output(command))
            peaks.append(found["peak"])
            print(
                f"{job}: {side**2 * (_LEVELS if job == 'voxels' else 1):>9,} cells, peak "
                f"{found['peak']:.0f} MB, files {found['files']:.0f} MB, {found['cpu']:.1f} s CPU"
            )
        growth = (peaks[2] - peaks[0]) / (peaks[1] - peaks[0])
        print(f"{job}: 4 times the cells take {growth:.1f} times the memory beyond the smallest's")
        linear &= growth <= 4.2
    return 0 if linear else 1


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(sys.argv[2], int(sys.argv[3]))))
    else:
        sys.exit(main(sys.argv[1:] or SIDES))
