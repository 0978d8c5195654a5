from dataclasses import replace
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from series.running import coefficients, records, run

import zzstore
from zzstore.api.family import family
from zzstore.series.family.ranges import Family

fmpz_poly = pytest.importorskip("flint").fmpz_poly

from zzstore.series.family import writing  # noqa: E402
from zzstore.series.family.conjecture import find_conjecture  # noqa: E402

MEMORY = 1 << 30
X = fmpz_poly([0, 1])


def conjecture(spec):
    return find_conjecture(Family.parse(spec), family(spec, store=False))


def binomial(top, bottom):
    return comb(top, bottom) if bottom >= 0 else 0


def a338217(n, k):
    """The formula of OEIS A338217 (H. A. Witek, 2020): the coefficient of (1 + x)^k for O(3,3,n)."""
    c = binomial
    weights = [
        c(9, k),
        10 * c(7, k - 2) - c(6, k - 2),
        20 * c(5, k - 4) + c(3, k - 3) - c(3, k - 5),
        10 * c(3, k - 6) + c(2, k - 5) + c(3, k - 5),
        c(2, k - 7),
    ]
    return sum(weight * c(n + shift, k) for shift, weight in enumerate(weights))


def test_the_flake_of_oeis_a338217():
    found = conjecture("flake:3,3,1..12")
    assert (len(found.fitted), len(found.checked)) == (10, 2)
    assert [term.at(8) for term in found.formula.terms] == [1, 72, 1332, 10200, 38220, 75264, 79002, 43284, 11190, 980]
    for n in [*range(1, 20), 10**6]:
        assert [term.at(n) for term in found.formula.terms] == [a338217(n, k) for k in range(10)]


def test_a_parallelogram_has_the_textbook_form():
    assert writing.equations(conjecture("parallelogram:3,4..9"), "latex").split("\n") == [
        r"\mathrm{ZZ}_{n} = 1",
        r"  + 3 \binom{n}{1} (1 + x)",
        r"  + 3 \binom{n}{2} (1 + x)^{2}",
        r"  + \binom{n}{3} (1 + x)^{3}",
    ]


def test_a_zigzag_chain_has_the_textbook_recurrence():
    found = conjecture("zigzag:1..6")
    assert writing.equations(found, "text").split("\n") == [
        "ZZ(n) = ZZ(n - 1) + (1 + x) ZZ(n - 2)",
        "ZZ(1) = 2 + x",
        "ZZ(2) = 3 + 2 x",
        "G(t) = ((2 + x) t + (1 + x) t^2)",
        "  / (1 - t - (1 + x) t^2)",
    ]
    data = writing.to_dict(found)["formula"]
    assert (data["kind"], data["status"], data["fitted"], data["checked"]) == ("recurrence", "conjecture", 4, 2)
    assert data["denominator"] == [["1"], ["-1"], ["-1", "-1"]]


@pytest.mark.parametrize(
    ("spec", "n"),
    [
        ("flake:6,6,1..39", 200),
        ("flake:5..14,2,3", 40),
        ("chevron:2,3,1..12", 30),
        ("oblate:1..12,2", 31),
        ("prolate:1..5,3", 20),
        ("zigzag:2..20,3", 41),
        ("tube:3,3,1..20", 57),
        ("tube:3,3,3..24", 3),
        ("tube:6,0,1..5", 30),
        ("tube:2,1,1..14", 20),
    ],
)
def test_extrapolation_equals_a_solve(spec, n):
    found = conjecture(spec)
    assert found.extrapolate(n, MEMORY) == zzstore.solve(found.family.name(n), store=False)


@pytest.mark.parametrize("spec", ["flake:3,3,1..11", "zigzag:1..5", "tube:3,3,1..19", "tube:6,0,1..3", "zigzag:4..4"])
def test_too_few_members_give_no_formula(spec):
    with pytest.raises(zzstore.InputError, match="too few members"):
        conjecture(spec)


@pytest.mark.parametrize("spec", ["flake:2,2,1..9", "zigzag:1..9"])
def test_one_wrong_member_that_was_held_back_refutes_a_formula(spec):
    *members, last = family(spec, store=False)
    wrong = replace(last, coefficients=(*last.coefficients[:-1], last.clar_count + 1))
    with pytest.raises(zzstore.InputError):
        find_conjecture(Family.parse(spec), [*members, wrong])


polynomials = st.lists(st.integers(0, 10**6), min_size=1, max_size=3).map(fmpz_poly)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(polynomials, polynomials), min_size=1, max_size=4))
def test_any_recurrence_is_found_even_with_exceptional_first_members(pairs):
    factors, rows = [factor for factor, _ in pairs], [start for _, start in pairs]
    while len(rows) < 30:
        rows.append(sum(factor * row for factor, row in zip(factors, rows[::-1], strict=False)))
    members = [zzstore.Result(name="", atoms=0, coefficients=tuple(map(int, row.coeffs())) or (0,)) for row in rows]
    found = find_conjecture(Family.parse("zigzag:1..10"), members[:10])
    assert [found.formula.at(n) for n in range(1, 31)] == rows


def test_what_is_printed_evaluates_to_the_members():
    closed = writing.equations(conjecture("flake:2,3,1..9"), "sympy")
    value = eval(closed, {"binomial": comb, "n": 15, "x": X})
    assert tuple(value.coeffs()) == zzstore.solve("flake:2,3,15", store=False).coefficients

    found = conjecture("tube:3,3,1..20")
    *equations, generating = writing.equations(found, "sympy").split("\n")
    rows = [None, *(fmpz_poly(list(member.coefficients)) for member in found.members)]
    names = {"Eq": lambda left, right: left == right, "ZZ": rows.__getitem__, "n": 20, "x": X}
    assert all(eval(equation, names) for equation in equations)
    numerator, denominator = (eval(part, {"x": 2, "t": X}) for part in generating.split("/"))
    series = fmpz_poly([0, *(row(2) for row in rows[1:])])
    assert (series * denominator).coeffs()[:21] == [numerator[power] for power in range(21)]


def test_a_value_too_large_for_the_memory_is_refused():
    with pytest.raises(zzstore.TooLargeError, match="needs about"):
        conjecture("zigzag:1..8").extrapolate(10**12, MEMORY)


def test_the_extrapolated_line_is_last_marked_and_not_stored(tmp_path):
    *members, formula, last = records(run("family", "flake:2,2,1..8", "--at", 50, "--json", "--store", tmp_path).stdout)
    assert len(members) == 8
    assert not any("extrapolated" in member for member in members)
    assert (formula["name"], formula["formula"]["checked"]) == ("flake:2,2,n", 3)
    assert (last["name"], last["extrapolated"]) == ("flake:2,2,50", True)
    computed = zzstore.solve("flake:2,2,50", store=tmp_path)
    assert computed.fragments_computed > 0
    assert (coefficients(last), last["atoms"]) == (computed.coefficients, computed.atoms)
