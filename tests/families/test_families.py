from itertools import combinations, product
from math import comb, gcd

import networkx as nx
import numpy as np
import pytest
from support import enumerate_covers, macmahon

import zzstore
from zzstore.errors import InputError
from zzstore.families import build, is_spec


def kekule(spec):
    return zzstore.solve(spec, store=False).kekule_count


def lengths(molecule):
    return np.linalg.norm(np.subtract(*molecule.coordinates[molecule.bonds.T]), axis=1)


@pytest.mark.parametrize(("k", "m", "n"), [(1, 1, 1), (1, 3, 2), (3, 1, 2), (2, 4, 3), (4, 3, 1)])
def test_flakes_and_chevrons(k, m, n):
    assert len(build(f"flake:{k},{m},{n}")) == 2 * (k * m + m * n + n * k)
    assert kekule(f"flake:{k},{m},{n}") == macmahon(k, m, n)
    assert kekule(f"chevron:{k},{m},{n}") == sum(comb(k + i - 1, i) * comb(m + i - 1, i) for i in range(n + 1))


@pytest.mark.parametrize(("m", "n"), list(product([1, 2, 3], [1, 2, 4])))
def test_parallelograms_and_prolate_rectangles(m, n):
    assert kekule(f"parallelogram:{m},{n}") == comb(m + n, n)
    # The m acenes are joined by single bonds alone.
    expected = tuple(comb(m, k) * n**k * (n + 1) ** (m - k) for k in range(m + 1))
    assert zzstore.solve(f"prolate:{m},{n}", store=False).coefficients == expected


def test_oblate_rectangles():
    assert enumerate_covers(build("oblate:2,1")) == (6, 6, 1)
    assert [kekule(f"oblate:2,{n}") for n in range(1, 6)] == [
        (n + 1) * (n + 2) ** 2 * (n + 3) // 12 for n in range(1, 6)
    ]
    assert [kekule(f"oblate:{m},1") for m in range(1, 5)] == [2, 6, 18, 54]


def test_zigzag_chains():
    assert [kekule(f"zigzag:{n}") for n in range(1, 8)] == [2, 3, 5, 8, 13, 21, 34]
    assert [kekule(f"zigzag:3,{n}") for n in range(1, 5)] == [5, 14, 30, 55]


@pytest.mark.parametrize(("n", "m"), [(n, m) for n in range(9) for m in range(9) if n + m > 4])
def test_tubes_of_every_chirality(n, m):
    tube = build(f"tube:{n},{m},2")
    assert len(tube) == 8 * (n * n + n * m + m * m) // gcd(2 * n + m, n + 2 * m)
    assert (tube.neighbours[:, 1] >= 0).all()
    # An open tube with hexagons for faces has the Euler characteristic 0, and n + m two-bonded atoms at each end.
    assert len(tube) - len(tube.bonds) + len(tube.rings) == 0
    assert (tube.neighbours[:, 2] < 0).sum() == 2 * (n + m)
    assert lengths(tube) == pytest.approx(1.42, abs=0.04)


def test_the_armchair_tube_has_its_known_covers():
    result = zzstore.solve("tube:6,6,6", store=False)
    assert (result.kekule_count, result.clar_covers) == (1999480625, 7563418117911)


@pytest.mark.parametrize(
    "family",
    ["flake:3,4,", "parallelogram:3,", "prolate:2,", "oblate:3,", "chevron:2,3,", "zigzag:4,", "zigzag:", "tube:4,2,"],
)
def test_a_shorter_member_is_a_translate_of_either_end(family):
    def sites(points):
        return {tuple(point) for point in (points + 1e-4).round(2).tolist()}

    short, long = build(f"{family}6"), build(f"{family}8")
    assert np.lexsort(long.coordinates.T).tolist() == list(range(len(long)))
    assert lengths(long) == pytest.approx(1.42, abs=0.04)
    assert sites(short.coordinates) < sites(long.coordinates)
    assert sites(short.coordinates + long.coordinates[-1] - short.coordinates[-1]) < sites(long.coordinates)


@pytest.mark.parametrize(("atoms", "isomers"), [(20, 1), (22, 0), (24, 1), (26, 1), (28, 2), (30, 3)])
def test_all_spirals_give_the_known_fullerenes(atoms, isomers):
    spectra = set()
    for pentagons in combinations(range(1, atoms // 2 + 3), 12):
        try:
            cage = build(f"spiral:{atoms}:{','.join(map(str, pentagons))}")
        except InputError:
            continue
        assert (len(cage.bonds), len(cage.rings)) == (3 * atoms // 2, atoms // 2 - 10)
        spectra.add(tuple(np.linalg.eigvalsh(nx.to_numpy_array(nx.Graph(cage.bonds.tolist()))).round(5)))
    assert len(spectra) == isomers


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("flake:2,2", "expected flake:K,M,N"),
        ("flake:2,2,-1", "whole numbers"),
        ("flake:2,2,0", "at least 1"),
        ("flake:2,2,1..5", "zzstore family"),
        ("flake:9999,9999,9999", "limit"),
        ("zigzag:99999999999", "limit"),
        ("tube:1,0,5", "too narrow"),
        ("tube:6,6,0", "at least 1 cell"),
        ("tube:99999,99998,1", "limit"),
        ("spiral:61:1,2,3,4,5,6,7,8,9,10,11,12", "even"),
        ("spiral:60:1,2,3,4,5,6,7,8,9,10,11,33", "from 1 to 32"),
        ("spiral:60:1,2,3,4,5,6,7,8,9,10,11,12", "does not close"),
    ],
)
def test_bad_specs(spec, message):
    assert is_spec(spec)
    with pytest.raises(InputError, match=f"^{spec}: .*{message}"):
        build(spec)
