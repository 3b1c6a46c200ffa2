import os
import time
from pathlib import Path

import pytest

from helpers import folder_contents
from strataseq_qgis import InputError
from strataseq_qgis.formats import staging
from strataseq_qgis.formats.staging import staged_file, staged_folder

STALE = ["realisations/[0-9][0-9][0-9][0-9]_*.tif"]


def fill(folder, text, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write(folder, *names, stale=(), then=None):
    with staged_folder(folder, stale) as scratch:
        fill(scratch, "new", *names)
        if then:
            raise then


def lock(monkeypatch, name, times=99):
    """Make renaming from or to a file fail, as Windows does while it is open."""
    replace, left = Path.replace, iter(range(times))

    def locked(source, target):
        if name in (source, target) and next(left, None) is not None:
            raise PermissionError(13, "The file is in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(staging, "_RENAME_PAUSES", (0, 0))


def test_new_files_appear_only_at_the_end_and_the_users_own_stay(tmp_path):
    fill(tmp_path, "old", "a.tif", "a.qml", "notes.txt", "realisations/mine.tif")
    with staged_folder(tmp_path, STALE) as scratch:
        assert not list(scratch.iterdir())
        fill(scratch, "new", "a.tif", "realisations/0001_depth.tif")
        assert (tmp_path / "a.tif").read_text() == "old"
    assert folder_contents(tmp_path) == {
        "a.qml": b"old",
        "a.tif": b"new",
        "notes.txt": b"old",
        "realisations/0001_depth.tif": b"new",
        "realisations/mine.tif": b"old",
    }
    assert not list(tmp_path.glob(".*"))


def test_stale_results_and_sidecars_go(tmp_path):
    fill(tmp_path, "old", "a.tif", "a.tif.aux.xml", "a.tif.ovr", "b.gpkg-wal", "c.tif.aux.xml")
    fill(tmp_path, "old", "realisations/0007_depth.tif", "realisations/0007_depth.tif.aux.xml")
    write(tmp_path, "a.tif", "b.gpkg", stale=STALE)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.tif", "b.gpkg", "c.tif.aux.xml"]


@pytest.mark.parametrize("failure", [InputError, KeyboardInterrupt])
def test_a_failed_or_cancelled_run_changes_nothing(tmp_path, failure):
    fill(tmp_path, "old", "a.tif", "a.tif.aux.xml", "realisations/0007_depth.tif")
    before = folder_contents(tmp_path)
    with pytest.raises(failure):
        write(tmp_path, "a.tif", stale=STALE, then=failure)
    assert folder_contents(tmp_path) == before
    assert not list(tmp_path.glob(".*"))


def test_a_failed_run_leaves_no_new_folder(tmp_path):
    with pytest.raises(InputError):
        write(tmp_path / "site" / "results", "a.tif", then=InputError)
    assert not list(tmp_path.iterdir())


def test_nested_stages_land_together_and_share_their_stale_patterns(tmp_path):
    fill(tmp_path, "old", "a.tif", "realisations/0007_depth.tif", "run [2]/9.svg", "9.svg")
    with staged_folder(tmp_path) as scratch:
        write(scratch, "a.tif", stale=STALE)
        write(scratch / "run [2]", "1.svg", stale=["*.svg"])
        with staged_file(scratch / "report.html") as path:
            path.write_text("new")
        assert (tmp_path / "a.tif").read_text() == "old"
    assert folder_contents(tmp_path) == {
        "9.svg": b"old",
        "a.tif": b"new",
        "report.html": b"new",
        "run [2]/1.svg": b"new",
    }


@pytest.mark.parametrize("name", ["a.tif", "b.tif", "c.tif", "realisations/0007_depth.tif"])
def test_a_locked_file_undoes_the_swap_and_the_new_results_are_kept(tmp_path, monkeypatch, name):
    fill(tmp_path, "old", "a.tif", "a.tif.ovr", "b.tif", "c.tif", "realisations/0007_depth.tif")
    before = folder_contents(tmp_path)
    lock(monkeypatch, tmp_path / name)
    with pytest.raises(InputError, match="close it there") as refusal:
        write(tmp_path, "a.tif", "b.tif", "c.tif", stale=STALE)
    (kept,) = tmp_path.glob("new-results-*")
    assert f"Cannot replace {tmp_path / name}" in str(refusal.value)
    assert str(kept) in str(refusal.value)
    new = {f"{kept.name}/{stem}.tif": b"new" for stem in "abc"}
    assert folder_contents(tmp_path) == {**before, **new}


def test_a_brief_lock_is_waited_out(tmp_path, monkeypatch):
    fill(tmp_path, "old", "a.tif")
    lock(monkeypatch, tmp_path / "a.tif", times=2)
    write(tmp_path, "a.tif")
    assert folder_contents(tmp_path) == {"a.tif": b"new"}


def test_a_users_folder_is_never_replaced_by_a_file(tmp_path):
    fill(tmp_path, "old", "a.tif/mine.txt", "b.tif")
    with pytest.raises(InputError, match="Cannot replace"):
        write(tmp_path, "a.tif", "b.tif")
    assert (tmp_path / "a.tif/mine.txt").read_text() == (tmp_path / "b.tif").read_text() == "old"
    with pytest.raises(InputError, match="is a folder"), staged_file(tmp_path / "a.tif"):
        pass


def test_a_folder_that_cannot_be_made_is_refused_before_any_work(tmp_path):
    fill(tmp_path, "old", "logs.csv")
    with pytest.raises(InputError, match="Cannot write in"):
        write(tmp_path / "logs.csv", then=AssertionError)
    assert folder_contents(tmp_path) == {"logs.csv": b"old"}


def test_only_the_scratch_of_a_long_dead_run_is_cleared(tmp_path):
    fill(tmp_path, "x", ".strataseq-00000001/new/a.tif", ".strataseq-00000002/old/a.tif")
    fill(tmp_path, "x", ".strataseq-notes/mine.txt", ".sseq-000004/new/a.tif")
    for path in tmp_path.rglob("*"):
        os.utime(path, (0, time.time() - 7 * 24 * 3600))
    fill(tmp_path, "x", ".sseq-000003/new/a.tif")
    write(tmp_path, "a.tif")
    left = sorted(path.name.partition("-")[2] for path in tmp_path.glob(".*"))
    assert left == ["00000002", "000003", "notes"]
