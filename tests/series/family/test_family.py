import signal
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from series.running import coefficients, records, run
from stepping import stepped

import zzstore
from zzstore.api.family import family
from zzstore.extras import require
from zzstore.families import build
from zzstore.series.family.nesting import Host, is_copy
from zzstore.series.family.ranges import Family

NESTED = [
    "tube:4,4,1..12",
    "tube:5,0,1..8",
    "tube:4,2,1..4",
    "flake:3,4,1..14",
    "flake:2..16,3,2",
    "flake:3,1..15,3",
    "parallelogram:12,1..30",
    "zigzag:1..25",
    "zigzag:1..14,3",
    "chevron:2,3,1..12",
    "prolate:1..9,3",
    "oblate:3,1..12",
]


@pytest.mark.parametrize("spec", [*NESTED, "tube:2..5,1,2", "flake:1..5,5,5", "oblate:1..6,2", "flake:2,2,3..3"])
def test_members_equal_their_own_solves(spec):
    series = Family.parse(spec)
    assert family(spec, store=False) == [zzstore.solve(series.name(n), store=False) for n in series.numbers]


@pytest.mark.parametrize("spec", NESTED)
def test_a_family_costs_little_more_than_its_longest_member(spec):
    members = family(spec, store=False)
    assert not any(member.fragments_computed for member in members[:-1])
    assert members[-1].fragments_computed <= 2 * zzstore.solve(members[-1].name, store=False).fragments_computed


@pytest.mark.parametrize(("stem", "last"), [("tube:4,4,", 44), ("flake:2,12,", 41), ("flake:2,12,", 44)])
def test_members_are_stored_and_a_longer_range_builds_on_them(tmp_path, stem, last):
    short = family(f"{stem}1..40", store=tmp_path)
    assert zzstore.solve(f"{stem}17", store=tmp_path).fragments_computed == 0
    extended, afresh = (family(f"{stem}1..{last}", store=store) for store in (tmp_path, False))
    assert extended == afresh
    assert extended[:40] == short
    assert sum(member.fragments_computed for member in extended) < afresh[-1].fragments_computed / 2


def test_like_coordinates_do_not_make_a_member():
    host, member = build("parallelogram:2,12"), build("parallelogram:2,6")
    nest = Host(host, np.arange(len(host)))
    atoms = nest.tail_copy(member)
    assert is_copy(host, atoms, member)
    assert not is_copy(host, np.roll(atoms, 1), member)
    fewer_bonds = replace(member.from_bonds("", len(member), member.bonds[1:]), coordinates=member.coordinates)
    assert nest.tail_copy(fewer_bonds) is None


def test_an_interrupted_family_goes_on(tmp_path):
    command = "family", "tube:4,4,1..24", "--json", "--store", tmp_path
    with stepped(*command) as first:
        first.process.send_signal(signal.SIGTERM)
        first.release()
        assert first.process.wait() == 143
    again = run(*command)
    assert "going on from the checkpoint" in again.stderr
    expected = family("tube:4,4,1..24", store=False)
    assert [coefficients(record) for record in records(again.stdout)] == [member.coefficients for member in expected]


def test_the_table_and_the_plot(tmp_path):
    done = run("family", "zigzag:1..90", "--no-store", "--plot", tmp_path / "growth.svg")
    rows = [line.split() for line in done.stdout.splitlines()]
    assert rows[3] == ["3", "14", "2", "5", "11", "5", "+", "5", "x", "+", "x^2"]
    assert rows[90][:4] == ["90", "362", "45", "7.540114e+18"]
    assert ElementTree.parse(tmp_path / "growth.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("flake:2,2,2", "exactly one number is a range"),
        ("flake:1..2,1..2,2", "exactly one number is a range"),
        ("flake:2,2,1...5", "exactly one number is a range"),
        ("flake:2,2,5..1", "empty"),
        ("flake:2,2,0..3", "at least 1"),
        ("blob:1..3", "not a spec"),
        ("zigzag:1..20000", "shorter range"),
    ],
)
def test_bad_ranges(spec, complaint):
    with pytest.raises(zzstore.InputError, match=complaint):
        family(spec, store=False)


@pytest.mark.parametrize(("options", "complaint"), [(["--at", 2], "must be from 3"), (["--plot", "a.txt"], ".svg")])
def test_bad_options_are_refused_before_solving(options, complaint):
    done = run("family", "flake:2,2,3..9", "--no-store", *options, status=2)
    assert complaint in done.stderr
    assert not done.stdout


def test_a_missing_extra_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    with pytest.raises(zzstore.InputError, match=r'pip install "\.\[formula\]"'):
        require("flint", "formula", "--formula")
