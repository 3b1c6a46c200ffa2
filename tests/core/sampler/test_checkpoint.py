"""A fit that is broken off goes on from its checkpoint, as if nothing had happened."""

import re

import numpy as np
import pytest

from helpers import synthetic_boreholes
from strataseq_qgis import fit
from strataseq_qgis.core.sampler.running import checkpoint, schedule

RUN = {"chains": 2, "sweeps": 60, "seed": 3}


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "1")
    monkeypatch.setattr(schedule, "_TASK", 60_000)
    monkeypatch.setattr(checkpoint, "INTERVAL", 0.0)
    monkeypatch.setattr(checkpoint, "_MOST_TIME_WRITING", np.inf)


def break_off(path, sweep, **run):
    def progress(_, status):
        if (at := re.search(r"sweep (\d+) of", status)) and int(at[1]) >= sweep:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(synthetic_boreholes(), checkpoint=path, progress=progress, **{**RUN, **run})
    assert path.exists()


def go_on(path, boreholes=None, **run):
    """The model, and whether it was resumed."""
    said = []
    model = fit(
        boreholes or synthetic_boreholes(),
        checkpoint=path,
        progress=lambda _, status: said.append(status),
        **{**RUN, **run},
    )
    return model, any("Resuming" in status for status in said)


@pytest.mark.parametrize("sweep", [20, 90], ids=["in the warm-up", "after it"])
def test_a_resumed_fit_equals_an_unbroken_one(tmp_path, sweep):
    break_off(tmp_path / "run", sweep)
    model, resumed = go_on(tmp_path / "run")
    whole = fit(synthetic_boreholes(), **RUN)
    assert resumed
    assert np.array_equal(model.latent, whole.latent)
    assert np.array_equal(model.thickness, whole.thickness)
    assert model.run == whole.run
    assert not list(tmp_path.iterdir())


def test_an_unseeded_fit_resumes_too(tmp_path):
    break_off(tmp_path / "run", 20, seed=None)
    model, resumed = go_on(tmp_path / "run", seed=None)
    again = fit(synthetic_boreholes(), **{**RUN, "seed": model.run.seed})
    assert resumed
    assert np.array_equal(model.latent, again.latent)


@pytest.mark.parametrize(
    "change", [{"seed": 4}, {"levelling": False}, {"boreholes": synthetic_boreholes(seed=1)}]
)
def test_the_checkpoint_of_another_run_is_ignored(tmp_path, change):
    break_off(tmp_path / "run", 20)
    assert not go_on(tmp_path / "run", **change)[1]


def test_a_cut_short_checkpoint_is_ignored(tmp_path):
    break_off(tmp_path / "run", 20)
    (tmp_path / "run").write_bytes((tmp_path / "run").read_bytes()[:3000])
    assert not go_on(tmp_path / "run")[1]


def test_a_checkpoint_that_cannot_be_written_costs_only_a_note(tmp_path):
    (tmp_path / "file").write_text("")
    model, _ = go_on(tmp_path / "file" / "run")
    assert any("checkpoint could not be written" in note for note in model.notes)


def test_a_file_that_is_no_checkpoint_is_never_overwritten(tmp_path):
    (tmp_path / "logs.csv").write_text("precious")
    model, _ = go_on(tmp_path / "logs.csv")
    assert (tmp_path / "logs.csv").read_text() == "precious"
    assert any("is not a checkpoint" in note for note in model.notes)
