"""Listing and sampling covers."""

import pickle
from collections import Counter
from itertools import islice

import pytest
from brute_force import as_cover, covers, random_molecule, sextets_in

import zzstore
from zzstore.api.analysis import analyze, analyzed
from zzstore.solver import Settings, Solver

PYRENE = "parallelogram:2,2"


@pytest.mark.parametrize("kernel", ["native", "python"])
@pytest.mark.parametrize("levels", [3, 128])
def test_every_cover_is_listed_once(kernel, levels, monkeypatch):
    monkeypatch.setattr("zzstore.sweep.descent._LEVELS_BELOW_A_SMALL_CUT", levels)
    listed = 0
    with Solver(Settings(store=False, kernel=kernel)) as solver:
        for molecule in map(random_molecule, range(levels * 100, levels * 100 + 60)):
            analysis, every = analyzed(molecule, solver), covers(molecule)
            for kind, sextets in [("kekule", 0), ("maximal", analysis.clar_number), (1, 1), (2, 2), (9, 9)]:
                expected = Counter(cover for cover in every if sextets_in(cover) == sextets)
                assert Counter(map(as_cover, analysis.structures(kind))) == expected
            assert Counter(map(as_cover, analysis.structures("all"))) == Counter(every)
            listed += len(every)
    assert listed > 100


def test_each_order_is_listed_whole_from_either_end():
    analysis = analyze("flake:2,3,3", store=False)
    for sextets, count in enumerate(analysis.coefficients):
        found = list(analysis.structures(sextets))
        assert len(found) == len(set(found)) == count
        assert {len(structure.sextets) for structure in found} == {sextets}


@pytest.mark.parametrize("kind", ["all", "kekule", "maximal", 7, 30])
def test_huge_sets_are_taken_lazily(kind):
    tube = analyze("tube:3,3,40", store=False)
    assert tube.clar_covers > 2**128
    found = [*islice(tube.structures(kind), 3), *tube.sample(kind, 3, seed=1)]
    assert len(set(found[:3])) == 3
    for structure in found:
        assert sorted(atom for piece in as_cover(structure) for atom in piece) == list(range(1, tube.atoms + 1))
        assert kind == "all" or len(structure.sextets) == {"kekule": 0, "maximal": tube.clar_number}.get(kind, kind)


@pytest.mark.parametrize(("kind", "count", "critical"), [("all", 13, 32.9), ("kekule", 6, 20.5), (1, 6, 20.5)])
def test_the_sampler_is_uniform_on_pyrene(kind, count, critical):
    """Pearson's test at the 0.1% level."""
    drawn = Counter(analyze(PYRENE, store=False).sample(kind, 400 * count, seed=5))
    assert len(drawn) == count
    assert sum((times - 400) ** 2 / 400 for times in drawn.values()) < critical


def test_a_seed_draws_the_same_whatever_the_settings(tmp_path):
    spec = "tube:3,3,12"
    expected = analyze(spec, store=False).sample("all", 70, seed=3)
    zzstore.solve("tube:3,3,30", store=tmp_path, order="zyx")
    for options in ({"store": tmp_path}, {"store": False, "kernel": "python"}, {"store": False, "threads": 3}):
        assert analyze(spec, **options).sample("all", 5, seed=3) == expected[:5]
    assert analyze(spec, store=False).sample("all", 5, seed=4) != expected[:5]


def test_limits_and_empty_kinds():
    pyrene = analyze(PYRENE, store=False)
    assert [len(list(pyrene.structures("all", limit))) for limit in (0, 5, 10**30)] == [0, 5, 13]
    assert pyrene.sample(3, 5) == analyze([(1, 2), (2, 3)], store=False).sample("all", 5) == []


@pytest.mark.parametrize("arguments", [("best",), (-1,), (1.5,), (True,), ("all", -1), ("all", 1, -1), ("all", 1, "x")])
def test_bad_requests(arguments):
    with pytest.raises(zzstore.InputError):
        analyze(PYRENE, store=False).sample(*arguments)


def test_an_analysis_and_its_structures_survive_pickling():
    pyrene = analyze(PYRENE, store=False)
    covers = list(pyrene.structures("all"))
    back, covers_back = pickle.loads(pickle.dumps((pyrene, covers)))
    assert type(back) is zzstore.Analysis
    assert isinstance(back, zzstore.Result)
    assert back == pyrene
    assert list(back.structures("all")) == covers_back == covers
