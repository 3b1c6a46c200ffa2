"""A fit with units, from the logs to what the model predicts."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from helpers import ORIGIN
from strataseq_qgis import Boreholes, InputError, Interval, Outcrops, fit, load, save
from strataseq_qgis.core.data.boreholes import Coded
from strataseq_qgis.core.fitting import units
from strataseq_qgis.core.fitting.judging import Judgement
from strataseq_qgis.core.model.equation import stack
from strataseq_qgis.core.sampler.running import checkpoint, schedule
from unit_site import UNITS, true_beds, unit_boreholes, unit_model

QUICK = {"chains": 2, "draws": 10, "seed": 1}


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "1")


def misread(model, rows, names):
    """The (borehole, top) of rows that some realisation gives, even in part, to other layers."""
    base = model.simulate(model.boreholes.xy, 20).cumsum(axis=2)
    top, found = np.pad(base, ((0, 0), (0, 0), (1, 0)))[..., :-1], []
    for hole, log in enumerate(rows):
        for *depths, name in log:
            upper, lower = np.minimum(depths, model.max_depth)
            inside = np.clip(base[:, hole], upper, lower) - np.clip(top[:, hole], upper, lower)
            if (
                np.abs(inside[:, np.array(names) == name].sum(axis=1) - (lower - upper)).max()
                > 1e-6
            ):
                found.append((model.boreholes.ids[hole], upper))
    return found


def check_honoured(model):
    assert misread(model, model.boreholes.logs, model.parent) == []
    assert misread(model, model.boreholes.units, model.layer_units) == []


def untidy():
    """Gaps at the top and across contacts, a hole with codes alone, and a missing ground level."""
    boreholes = unit_boreholes()
    logs = [
        log[1:] if row % 3 == 0 else log[:1] + log[3:] for row, log in enumerate(boreholes.logs)
    ]
    logs[1], boreholes.ground[2] = (), np.nan
    return replace(boreholes, logs=tuple(logs))


def test_with_codes_the_user_sets_nothing_and_every_log_is_honoured():
    model = unit_model()
    assert model.units == UNITS
    assert [name for name, unit in zip(model.parent, model.layer_units) if unit == "Alluvium"][
        :3
    ] == ["clay", "peat", "clay"]
    check_honoured(model)


@pytest.mark.parametrize("base", ["open", "closed"])
def test_untidy_logs_and_outcrops_are_honoured(base):
    outcrops = Outcrops(ORIGIN + np.array([[20.0, 150], [190, 5]]), ("peat", "rock"))
    model = fit(untidy(), outcrops=outcrops, base=base, **QUICK)
    check_honoured(model)
    at_surface = model.facies_probability(outcrops.xy, [0.0])[:, 0]
    assert at_surface[[0, 1], [model.facies.index(name) for name in outcrops.facies]].tolist() == [
        1,
        1,
    ]
    # The fields are what simulation goes by beside a borehole, so they must give its thicknesses.
    from_fields = stack(
        model.latent, model.ground, model.parameters, model.level, frame=model.frame
    )
    assert from_fields[:, :, :16] == pytest.approx(model.thickness, abs=1e-4)


def beds(*logs, codes=()):
    """Boreholes on a line, from logs and codes of (top, bottom, name)."""
    xy = np.c_[20.0 * np.arange(len(logs)), 7.0 * (np.arange(len(logs)) % 3)]
    logs = tuple(tuple(Interval(*row) for row in log) for log in logs)
    units = tuple(tuple(Coded(*row) for row in own) for own in codes)
    return Boreholes(tuple(map(str, range(len(logs)))), xy, np.zeros(len(xy)), logs, units=units)


def test_a_hole_that_stops_in_the_last_unit_does_not_stretch_its_last_bed():
    whole = [(0, 1, "fill"), (1, 4, "clay"), (4, 6, "sand"), (6, 20, "clay")]
    logs = [*[whole] * 5, [*whole[:2], (4, 5.8, "sand")]]
    model = fit(
        beds(*logs, codes=[[(0, 1, "MG"), (1, log[-1][1], "Till")] for log in logs]),
        chains=4,
        draws=20,
        seed=1,
    )
    from_fields = stack(
        model.latent, model.ground, model.parameters, model.level, frame=model.frame
    )
    assert from_fields == pytest.approx(model.thickness, abs=1e-4)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_no_chain_loses_even_units_to_their_neighbours(seed):
    bases = np.random.default_rng(0).normal([1.1, 4.5], 0.08, (12, 2))
    logs = [[(0, a, "fill"), (a, b, "clay"), (b, 9, "sand")] for a, b in bases]
    column = {"MG": ["fill"], "Clay": ["clay"], "Sand": ["sand"], "Chalk": ["chalk"]}
    logs[0].append((30, 31, "chalk"))
    model = fit(beds(*logs), units=column, max_depth=9, draws=10, sweeps=40, seed=seed)
    assert model.parent == ("fill", "clay", "sand", "chalk")


def test_gaps_of_a_centimetre_leave_contacts_at_the_rows():
    logs = [[(0, 0.99, "fill"), (1, 1.99 + k, "clay"), (2 + k, 9, "sand")] for k in range(3)]
    model = fit(beds(*logs), units={"MG": "fill", "Clay": "clay", "Sand": "sand"}, **QUICK)
    assert model.thickness[..., 0] == pytest.approx(1)
    assert misread(model, model.boreholes.logs, model.parent) == []


def test_uncoded_clay_is_shared_between_two_units_as_the_neighbours_say():
    model, truth = unit_model(), unit_boreholes(coded=1)
    chances = [
        model.unit_probability(truth.xy[hole], [(top + bottom) / 2])[0, 0, UNITS.index(unit)]
        for hole in range(8, 16)
        for top, bottom, unit in truth.units[hole]
    ]
    assert np.mean(chances) > 0.9


def test_units_are_the_sums_of_their_layers_and_lie_near_the_truth():
    model, xy = unit_model(), np.array([[60.0, 100], [150, 80]])
    layers, units = (f(ORIGIN + xy, 300, seed=2) for f in (model.simulate, model.simulate_units))
    for number, name in enumerate(UNITS):
        own = layers[..., np.array(model.layer_units) == name]
        assert units[..., number] == pytest.approx(own.sum(axis=2))
    assert units.sum(axis=2) == pytest.approx(model.max_depth)
    rockhead = [sum(bed[2] for bed in true_beds(*place)[:-1]) for place in xy]
    assert np.median(units[..., :3].sum(axis=2), axis=0) == pytest.approx(rockhead, abs=1.2)

    depths = np.array([0.5, 2.0, 4.0, 7.0, 13.0])
    counted = (units.cumsum(axis=2)[:, :, None, :-1] <= depths[:, None]).sum(axis=3)
    chance = model.unit_probability(ORIGIN + xy, depths)
    assert chance == pytest.approx(np.eye(4)[counted].mean(axis=0), abs=0.12)


def test_the_fewest_codes_give_way_and_are_named():
    boreholes = unit_boreholes(coded=1)
    made, alluvium, till, rock = boreholes.units[1]
    swapped = (made._replace(unit="Bedrock"), alluvium, till, rock)
    model = fit(
        replace(boreholes, units=(boreholes.units[0], swapped, *boreholes.units[2:])), **QUICK
    )
    assert misread(model, model.boreholes.units, model.layer_units) == [("BH02", 0)]
    assert f"gave way: BH02 at 0 to {made.bottom:g} m (Bedrock, taken as Made ground)." in " ".join(
        model.notes
    )


def test_a_follow_on_hole_and_the_one_above_it_make_one_log():
    whole = unit_boreholes(coded=1)
    both = whole.take([0, *range(16)])
    log, codes = whole.logs[0], whole.units[0]
    upper = (*log[:-1], log[-1]._replace(bottom=log[-1].top + 1))
    follow_on = (log[-1]._replace(top=log[-1].top + 0.5),)
    both = replace(
        both,
        ids=("CP", *whole.ids),
        logs=(upper, follow_on, *whole.logs[1:]),
        units=(codes[:-1], (), *whole.units[1:]),
    )
    model = fit(both, **QUICK)
    assert model.boreholes.ids == whole.ids
    assert (model.boreholes.logs[0][:-2], model.boreholes.units[0]) == (log[:-1], codes[:-1])
    assert "one borehole: BH01 (from CP)." in " ".join(model.notes)
    check_honoured(model)
    assert fit(both, units=False, **QUICK).boreholes.logs[0] == follow_on


def test_a_typed_column_needs_no_codes():
    column = dict(zip(UNITS, (["fill"], ["clay", "peat"], ["clay", "gravel"], ["rock"])))
    model = fit(unit_boreholes(coded=0), units=column, chains=2, draws=20, seed=1)
    for name, unit in zip(model.parent, model.layer_units):
        assert name in column[unit]
    check_honoured(model)


def test_a_column_table_is_read(tmp_path):
    path = tmp_path / "column.csv"
    path.write_text("unit,codes,colour\nDrift,Made ground;Alluvium;Till,#aabbcc\nRock,Bedrock,\n")
    model = fit(unit_boreholes(), units=path, **QUICK)
    assert [(unit.name, unit.colour) for unit in model.column] == [
        ("Drift", "#aabbcc"),
        ("Rock", None),
    ]


def test_deep_tops_alone_give_surfaces_through_them():
    rng = np.random.default_rng(0)
    xy = rng.uniform(0, 5000, (14, 2))

    def tops(place):
        return 400 + place[0] / 100 + np.array([0, 60 + place[1] / 200, 150])

    units = [tuple(map(Coded, own, [*own[1:], own[-1] + 0.1], "ABC")) for own in map(tops, xy)]
    units[0] = units[0][1:]  # A was not picked here
    first, _, last = units[3]  # nor B here, whose place the reader leaves open
    units[3] = (first._replace(bottom=first.top + 0.1), Coded(last.top + 30, last.top + 31, "C"))
    logs = tuple(tuple(Interval(*row) for row in own) for own in units)
    boreholes = Boreholes(tuple("abcdefghijklmn"), xy, np.zeros(14), logs, units=tuple(units))
    model = fit(boreholes, chains=2, draws=30, sweeps=150, seed=1, max_depth=700)
    assert model.units == ("Cover", "A", "B", "C")
    bases = model.simulate_units([xy[0], xy[1], [2500, 2500]], 40).cumsum(axis=2)[..., :3]
    assert model.simulate_units(xy[3], 20)[:, 0, :3].sum(axis=1) == pytest.approx(last.top + 30)
    assert bases[:, 0, 1] == pytest.approx(tops(xy[0])[1])
    assert bases[:, 1] == pytest.approx(np.tile(tops(xy[1]), (40, 1)))
    assert np.median(bases[:, 2], axis=0) == pytest.approx(tops([2500, 2500]), abs=15)


@pytest.mark.parametrize(
    "keywords",
    [{"units": False}, {"preset": "published"}, {"parent": "fill clay peat clay gravel clay rock"}],
)
def test_without_units_the_codes_change_nothing(keywords):
    model = fit(unit_boreholes(8), **keywords, **QUICK)
    assert (model.units, model.layer_units) == ((), ())
    assert ("codes are not used" in " ".join(model.notes)) == ("units" not in keywords)
    assert np.array_equal(model.latent, fit(unit_boreholes(8, coded=0), **keywords, **QUICK).latent)
    with pytest.raises(InputError, match="has no units"):
        model.simulate_units(ORIGIN, 1)


def test_a_column_and_a_parent_sequence_are_not_both_taken():
    with pytest.raises(InputError, match="cannot be combined with a typed parent"):
        fit(unit_boreholes(), units=UNITS, parent="fill clay")


def test_a_model_file_keeps_the_units(tmp_path):
    model = fit(replace(untidy(), abbreviations={"GT": "Till"}), **QUICK)
    save(model, tmp_path / "model.strataseq")
    again = load(tmp_path / "model.strataseq")
    assert (again.column, again.layer_units) == (model.column, model.layer_units)
    for name in ("logs", "units", "breaks", "abbreviations"):
        assert getattr(again.boreholes, name) == getattr(model.boreholes, name)
    assert np.array_equal(again.simulate_units(ORIGIN, 3), model.simulate_units(ORIGIN, 3))


@pytest.mark.parametrize("stage", ["Units", "Facies within units"])
def test_a_fit_broken_off_in_either_stage_goes_on_to_the_same_model(stage, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "_TASK", 45_000)
    monkeypatch.setattr(checkpoint, "INTERVAL", 0.0)
    monkeypatch.setattr(checkpoint, "_MOST_TIME_WRITING", np.inf)
    run, said = {"chains": 2, "draws": 10, "checkpoint": tmp_path / "run"}, []

    def break_off(_, status):
        if (at := re.match(rf"{stage}\. Sampling: sweep (\d+)", status)) and int(at[1]) > 25:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(untidy(), progress=break_off, **run)
    model = fit(untidy(), progress=lambda _, status: said.append(status), **run)
    assert any(status.startswith(f"{stage}. Resuming") for status in said)
    assert not any(status.startswith("Units. Warming") for status in said)
    assert not list(tmp_path.iterdir())
    with ThreadPoolExecutor(2) as executor:
        whole = fit(untidy(), seed=model.run.seed, executor=executor, **run)
    assert np.array_equal(model.thickness, whole.thickness)


def test_a_fit_broken_off_in_its_further_run_repeats_no_earlier_one(tmp_path, monkeypatch):
    monkeypatch.setattr(units, "judged", lambda _: Judgement(None, None))  # facies never settle
    monkeypatch.setattr(schedule, "_KEPT_WITH_UNITS", 16)
    monkeypatch.setattr(schedule, "_TASK", 45_000)
    run, said = {"seed": 1, "checkpoint": tmp_path / "run"}, []

    def break_off(done, _):
        if done > 0.95:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(unit_boreholes(), progress=break_off, **run)
    fit(unit_boreholes(), progress=lambda *told: said.append(told), **run)
    early = [status for done, status in said if done < 0.85]
    assert any(status.startswith("Facies within units. Resuming") for status in early)
    assert not any("Warming" in status for status in early)
    assert not list(tmp_path.iterdir())
