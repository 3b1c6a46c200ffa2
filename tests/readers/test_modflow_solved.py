"""The simulation, loaded by FloPy and solved by MODFLOW 6."""

import csv

import flopy
import numpy as np
import pytest

import strataseq_qgis as strataseq
from handover_site import (
    FLAT_BEDS,
    FLAT_K,
    HOLE,
    ODD_BOREHOLE,
    ODD_UNIT,
    OUTLINE,
    flat_model,
    mapped_bases,
    odd_model,
    wkt,
)
from helpers import ORIGIN

K = {**FLAT_K, "fill": 1e-5, "rock": 1e-10}
FLAT = {
    "conductivity": FLAT_K,
    "cell_size": 20,
    "extent": (*ORIGIN, *ORIGIN + np.array([200, 100])),
}


def loaded(folder):
    return flopy.mf6.MFSimulation.load(sim_ws=folder, verbosity_level=0).get_model()


def solved(folder, high, low):
    """The flows in and out, and the heads, with 101 and 100 m fixed. FloPy rewrites no file."""
    cells = [(cell, head) for cells, head in ((high, 101), (low, 100)) for cell in np.add(cells, 1)]
    rows = "".join(f"{layer} {row} {column} {head}\n" for (layer, row, column), head in cells)
    (folder / "ground.chd").write_text(
        f"BEGIN DIMENSIONS\nMAXBOUND {len(cells)}\nEND DIMENSIONS\n"
        f"BEGIN PERIOD 1\n{rows}END PERIOD\n"
    )
    names = folder / "ground.nam"
    names.write_text(names.read_text().replace("END PACKAGES", "CHD6 ground.chd\nEND PACKAGES"))
    model = loaded(folder)
    success, said = model.simulation.run_simulation(silent=True, report=True)
    assert success, said
    flows = model.output.budget().get_data(text="CHD")[0]["q"]
    return flows[: len(high)].sum(), -flows[len(high) :].sum(), model.output.head().get_data()


def test_flow_along_flat_beds_is_that_of_their_arithmetic_mean(tmp_path):
    strataseq.write_modflow(flat_model(), tmp_path, **FLAT)
    assert loaded(tmp_path).dis.idomain.array[:, 0, 0].tolist() == [1, -1, 1]
    west, east = ([(k, row, column) for k in (0, 2) for row in range(5)] for column in (0, 9))
    flow = sum(FLAT_K[name] * thickness for name, thickness in FLAT_BEDS.items()) * 100 / 180
    assert solved(tmp_path, west, east)[:2] == pytest.approx((flow, flow), rel=1e-4)


def test_flow_across_them_is_that_of_their_harmonic_mean_through_a_pinch_out(tmp_path):
    strataseq.write_modflow(flat_model(), tmp_path, **FLAT)
    upper, lower = ([(k, *cell) for cell in np.ndindex(5, 10)] for k in (0, 2))
    # The heads are fixed at the middles of the two units.
    flow = 200 * 100 / sum(thickness / 2 / FLAT_K[name] for name, thickness in FLAT_BEDS.items())
    assert solved(tmp_path, upper, lower)[:2] == pytest.approx((flow, flow), rel=1e-4)


def test_each_realisation_has_its_own_beds(tmp_path):
    model = odd_model()
    written = strataseq.write_modflow(model, tmp_path, conductivity=K, cell_size=25, realisations=2)
    assert [path.parent.name for path in written.files["simulations"][1:]] == ["0001", "0002"]
    flow = loaded(tmp_path / "realisations" / "0002")
    xy = np.column_stack([flow.modelgrid.xcellcenters.ravel(), flow.modelgrid.ycellcenters.ravel()])
    beds, k = model.simulate(xy, 2)[1], np.array([K[name] for name in model.parent])
    total = model.by_unit(beds).T
    assert flow.modelgrid.cell_thickness.reshape(total.shape) == pytest.approx(total, abs=0.01)
    assert (flow.dis.idomain.array.reshape(total.shape)[total == 0] == -1).all()
    assert (total == 0).any()
    thick, means = total > 0.5, (model.by_unit(beds * k).T, model.by_unit(beds / k).T)
    along, across = (each.array.reshape(total.shape)[thick] for each in (flow.npf.k, flow.npf.k33))
    assert along == pytest.approx(means[0][thick] / total[thick], rel=0.02)
    assert across == pytest.approx(total[thick] / means[1][thick], rel=0.02, abs=0)


def test_the_median_ground_is_placed_on_the_map_and_solves(tmp_path):
    model = odd_model()
    strataseq.write_modflow(
        model, tmp_path, conductivity=K, cell_size=10, boundary=wkt(OUTLINE, HOLE)
    )
    flow = loaded(tmp_path)
    grid, domain = flow.modelgrid, flow.dis.idomain.array
    extent = np.array(grid.extent)[[0, 2, 1, 3]]
    strataseq.write_surfaces(model, tmp_path / "maps", cell_size=10, extent=extent, keep=0)
    bases = mapped_bases(model, tmp_path / "maps" / "units" / "depth_p50.tif")
    assert (grid.top - grid.botm).reshape(bases.shape) == pytest.approx(bases, abs=0.002)
    assert domain[(0, *grid.intersect(*HOLE.mean(axis=0)))] == 0
    assert ((grid.cell_thickness == 0) == (domain == -1))[domain != 0].all()
    with (tmp_path / "boreholes.csv").open(encoding="utf-8-sig") as file:
        holes = list(csv.DictReader(file))
    assert holes[0]["borehole"] == f"'{ODD_BOREHOLE}"
    cells = [(int(hole["row"]) - 1, int(hole["column"]) - 1) for hole in holes]
    assert cells == [grid.intersect(*(xy + np.array([1e-6, -1e-6]))) for xy in model.boreholes.xy]
    assert ODD_UNIT.replace('"', '""') in (tmp_path / "layers.csv").read_text("utf-8")
    active = np.argwhere(domain > 0)
    inflow, outflow, heads = solved(tmp_path, active[:1], active[-1:])
    assert inflow == pytest.approx(outflow, rel=0.01, abs=0)
    assert 100 <= heads[domain > 0].min() < heads[domain > 0].max() < 101 + 1e-5
