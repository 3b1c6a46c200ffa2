"""Seeded random input: a sound result or InputError, and nothing lost in writing."""

import csv
import os
import re
from itertools import groupby

import numpy as np
import pytest

from log_files import (
    HEADER,
    ROWS,
    ags3,
    ags4,
    assert_same,
    assert_same_with_codes,
    read,
    text_of,
    through_an_import,
    write_workbook,
)
from strataseq_qgis import Boreholes, InputError, Interval, read_boreholes
from strataseq_qgis.formats.safe_csv import guard, unguard, write_csv

CASES = int(os.environ.get("STRATASEQ_RANDOM_CASES", "250"))
SCRAPS = [
    *("", " ", ",", ";", "\t", "\n", "\r", '"', '""', "'", "\0", "\ufeff", "é", "-", ".", "²", "٣"),
    *("0", "-1", "1e308", "1e-320", "nan", "inf", "-9999", "1,234", "9" * 400, "5 ft", "NA", "=1"),
    *("0-1", "GL", ">5", "5'6\"", "as above", "POINT (1 2)", "wkt", "unit", "ft", "layer", "id"),
    *("top", "depth", "thickness", "dip", "lon", "lat", "top_z", "x", "unknown", "sep=", "m"),
    *(
        "GROUP",
        "HEADING",
        "DATA",
        "UNIT",
        "LOCA",
        "HORN",
        "**GEOL",
        "*HOLE_ID",
        "<CONT>",
        "<UNITS>",
    ),
]
NAMES = [
    "007",
    "7",
    "7.0",
    "=A1",
    "'=A1",
    "-5",
    "@x",
    "+1",
    'a"b',
    "a,b;c",
    "two\nlines",
    "钻孔",
    "NA",
]
FACIES = ["clay", "made ground", "=1+1", "-", "<b>$x$</b>", "löss", "1,5", "007", "'+a", "unknown"]


def pick(rng, items):
    return items[rng.integers(len(items))]


def assert_sound(boreholes):
    count = len(boreholes)
    assert count == len(set(boreholes.ids)) == len(boreholes.logs) == len(boreholes.ground) > 0
    assert boreholes.xy.shape == (count, 2)
    assert np.isfinite(boreholes.xy).all()
    assert not np.isinf(boreholes.ground).any()
    for log in boreholes.logs:
        contacts = [0, *(depth for interval in log for depth in interval[:2])]
        assert np.isfinite(contacts).all()
        assert contacts == sorted(contacts)
        assert all(interval.bottom > interval.top and interval.facies for interval in log)


def damaged(rng, text):
    """The text with a few of its words, marks or lines changed, and perhaps cut short."""
    parts = re.split(r"([,;\n\"])", text) if rng.random() < 0.8 else text.splitlines(True)
    for _ in range(rng.integers(1, 5)):
        at = rng.integers(min(len(parts), pick(rng, [14, 10**6])))
        parts[at] = pick(rng, SCRAPS if rng.random() < 0.7 else parts)
    data = "".join(parts).encode(pick(rng, ["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
    return data[: rng.integers(len(data))] if rng.random() < 0.1 else data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [text_of(ROWS), text_of(ROWS, delimiter=";", decimal=","), ags4(), ags3()],
    ids=["csv", "european", "ags4", "ags3"],
)
def test_damaged_text_gives_a_sound_result_or_an_input_error(tmp_path, text):
    refused = 0
    for seed in range(CASES):
        rng = np.random.default_rng(seed)
        options = pick(rng, [{}, {}, {"group": True}, {"min_thickness": 1}, {"crs": "EPSG:3857"}])
        try:
            assert_sound(read(tmp_path, damaged(rng, text), **options))
        except InputError:
            refused += 1
    assert 0.05 * CASES < refused < 0.95 * CASES


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_damaged_workbook_gives_a_sound_result_or_an_input_error(tmp_path, suffix):
    whole = write_workbook(tmp_path / f"whole.{suffix}", Logs=[HEADER, *ROWS]).read_bytes()
    refused = 0
    for seed in range(CASES // 5):
        rng, data = np.random.default_rng(seed), bytearray(whole)
        data[rng.integers(len(data))] ^= 1 << int(rng.integers(8))
        try:
            assert_sound(read(tmp_path, bytes(data), f"{seed}.{suffix}"))
        except InputError:
            refused += 1
    assert 0 < refused < CASES // 5


def untidy_rows(rng):
    """Logs with gaps, overlaps, repeats and empty intervals, in no order."""
    rows = []
    for at in rng.permutation(len(NAMES))[:3]:
        collar = (NAMES[at], *rng.uniform(-50, 50, 2).tolist(), pick(rng, ["", rng.normal()]))
        top = 0.0
        for _ in range(rng.integers(2, 9)):
            top = max(0.0, top + pick(rng, [0, 0, 0, 0, 0.5, -0.5, -2]))
            bottom = top + pick(rng, [0, 0.25, 0.5, 1, 3])
            rows += [(*collar, top, bottom, pick(rng, FACIES))] * pick(rng, [1, 1, 1, 2])
            top = bottom
    return [rows[at] for at in rng.permutation(len(rows))]


def test_untidy_logs_keep_what_is_undisputed_and_invent_nothing(tmp_path):
    for seed in range(CASES):
        rows = untidy_rows(np.random.default_rng(seed))
        write_csv(tmp_path / "logs.csv", HEADER, rows)
        boreholes = read_boreholes(tmp_path / "logs.csv")
        assert_sound(boreholes)
        logs = dict(zip(boreholes.ids, boreholes.logs))
        for name in {row[0] for row in rows}:
            for depth in np.arange(0.125, 15, 0.25):
                logged = {r[6] for r in rows if r[0] == name and r[4] < depth < r[5]}
                logged -= {"-", "unknown"}
                found = {i.facies for i in logs.get(name, ()) if i.top < depth < i.bottom}
                assert found == logged if len(logged) < 2 else found <= logged


def test_absorbing_leaves_no_thin_bed_and_no_new_gap(tmp_path):
    for seed in range(CASES):
        rng = np.random.default_rng(seed)
        contacts = np.round(np.cumsum([0, *rng.exponential(0.5, 15) + 0.01]), 2).tolist()
        rows = [("A", 0, 0, 0, *pair, pick(rng, "abc")) for pair in zip(contacts, contacts[1:])]
        boreholes = read(tmp_path, text_of(rows), min_thickness=0.4)
        assert_sound(boreholes)
        log = boreholes.logs[0]
        beds = [sum(i.bottom - i.top for i in bed) for _, bed in groupby(log, lambda i: i.facies)]
        assert min(beds[:-1], default=1) > 0.4 - 1e-6
        assert sum(beds) == pytest.approx(contacts[-1])


def rows_of(boreholes):
    for at, (name, log) in enumerate(zip(boreholes.ids, boreholes.logs)):
        collar = (name, *boreholes.xy[at], boreholes.ground[at])
        yield from ((*collar, *interval) for interval in log)
        if boreholes.drilled is not None:
            yield (*collar, log[-1].bottom, boreholes.drilled[at], "unknown")


def test_writing_logs_and_reading_them_back_changes_nothing(tmp_path):
    names = [name for name in FACIES if name not in ("-", "unknown")]
    for seed in range(CASES):
        rng = np.random.default_rng(seed)
        ids = tuple(NAMES[at] for at in rng.permutation(len(NAMES))[: rng.integers(1, 9)])
        logs = []
        for _ in ids:
            contacts = np.cumsum([0, *rng.exponential(2, 6) + 0.001]).tolist()
            kept = np.sort(rng.permutation(6)[: rng.integers(1, 7)])
            logs.append(tuple(Interval(*contacts[at : at + 2], pick(rng, names)) for at in kept))
        xy = pick(rng, [0, 5e6]) + rng.uniform(-500, 500, (len(ids), 2))
        ground = np.where(rng.random(len(ids)) < 0.3, np.nan, rng.normal(0, 50, len(ids)))
        drilled = np.array([log[-1].bottom + 1 for log in logs]) if seed % 2 else None
        boreholes = Boreholes(ids, xy, ground, tuple(logs), drilled=drilled)
        write_csv(tmp_path / "logs.csv", HEADER, rows_of(boreholes))
        assert_same(read_boreholes(tmp_path / "logs.csv"), boreholes)
        assert_same(through_an_import(tmp_path / "logs.csv")[1], boreholes)


def test_an_import_of_untidy_logs_reads_back_unchanged_and_its_counts_add_up(tmp_path):
    for seed in range(CASES):
        rows = untidy_rows(np.random.default_rng(seed))
        write_csv(tmp_path / "logs.csv", HEADER, rows)
        assembly, again = through_an_import(tmp_path / "logs.csv", min_thickness=0.3 * (seed % 2))
        assert_same_with_codes(again, assembly.boreholes)
        assert sum(assembly.counts.values()) == len(rows)
        in_logs = {piece.record for log in assembly.cleaned.values() for piece in log.described}
        assert assembly.counts["used"] == len(in_logs)


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a", "\t=a", " =a", "\r=a", "'=a"])
def test_no_text_becomes_a_formula(tmp_path, text):
    write_csv(tmp_path / "t.csv", [text], [[text, -1.5, np.float64(-2), np.nan, None, "a=b"]])
    with (tmp_path / "t.csv").open(newline="") as stream:
        rows = list(csv.reader(stream))
    assert rows == [[f"'{text}"], [f"'{text}", "-1.5", "-2.0", "", "", "a=b"]]
    assert unguard(guard(text)) == text
