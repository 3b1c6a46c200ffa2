"""A long table that is past the limits is refused from a few of its rows, and no other is."""

import pytest

from log_files import HEADER, text_of
from strataseq_qgis import InputError
from strataseq_qgis.formats.logs import early_refusal
from strataseq_qgis.formats.logs.options import Options
from strataseq_qgis.formats.logs.sources.text import DelimitedText

pytestmark = pytest.mark.usefixtures("small_limits")


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(early_refusal, "QUICK_ROWS", 100)
    monkeypatch.setattr(early_refusal, "MAX_BOREHOLES", 40)
    monkeypatch.setattr("strataseq_qgis.core.data.limits.MAX_BOREHOLES", 40)
    monkeypatch.setattr("strataseq_qgis.formats.logs.sources.text.HEAD_ROWS", 10)


class Counted(DelimitedText):
    scanned = sampled = 0

    def scan(self, positions):
        for line in super().scan(positions):
            self.scanned += 1
            yield line

    def sample(self, numbers):
        table = super().sample(numbers)
        self.sampled += len(table.rows)
        return table


def site(holes, facies=lambda hole, bed: "clay", x=lambda hole: hole, header=HEADER):
    """Each hole has 50 beds of 1 m."""
    rows = [
        (f"B{hole}", x(hole), x(hole), 5, bed, bed + 1, facies(hole, bed))
        for hole in range(holes)
        for bed in range(50)
    ]
    return Counted("logs.csv", text_of(rows, header))


def many(hole, bed):
    return f"clay {bed}"


def test_too_many_facies_are_refused_at_once():
    rows = site(40, many)
    with pytest.raises(InputError, match=r"at least \d+ different facies"):
        early_refusal.refuse_early(rows, None, Options())
    assert rows.scanned + rows.sampled < 200


@pytest.mark.parametrize("header", [HEADER, (*HEADER[:5], "note", "facies")], ids=["both", "tops"])
def test_a_borehole_too_many_in_the_last_rows_is_refused_from_the_first_rows_of_each(header):
    rows = site(41, header=header)
    with pytest.raises(InputError, match="at least 41 boreholes"):
        early_refusal.refuse_early(rows, None, Options())
    assert rows.sampled < 250


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (site(40, lambda hole, bed: f"f{bed % 30}"), {}),
        (site(45, x=lambda hole: hole if hole < 40 else ""), {}),
        (site(45, lambda hole, bed: "clay" if hole < 40 else "unknown"), {}),
        (site(40, lambda hole, bed: f"{'fF'[hole % 2]}{bed % 30}"), {}),
        (site(40, many), {"group": True}),
        (site(40, many), {"mapping": {f"clay{bed}": "clay" for bed in range(50)}}),
        (site(40, many), {"min_thickness": 1.5}),
    ],
    ids=["at both", "no place", "no log", "spellings", "grouped", "mapped", "absorbed"],
)
def test_what_the_rules_bring_within_the_limits_is_not_refused(rows, options):
    early_refusal.refuse_early(rows, None, Options(**options))
    assert rows.scanned > 2000


def test_only_the_logs_of_the_given_collars_count():
    def collars(count):
        return Counted("holes.csv", text_of([(f"B{n}", n, n) for n in range(count)], HEADER[:3]))

    rows = site(60, lambda hole, bed: "clay" if hole < 41 else many(hole, bed))
    early_refusal.refuse_early(rows, collars(40), Options())
    with pytest.raises(InputError, match="at least 41 boreholes"):
        early_refusal.refuse_early(rows, collars(41), Options())
