"""Families whose coefficients are polynomials in n, as those of flakes and parallelograms are."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import comb

from flint import fmpz_poly

from zzstore.result import Result


@dataclass(frozen=True)
class Term:
    """The coefficient of (1 + x)^power, which is the sum over j of weights[j] · C(n + j, degree)."""

    power: int
    weights: tuple[int, ...]

    @property
    def degree(self) -> int:
        return len(self.weights) - 1

    def at(self, n: int) -> int:
        return sum(weight * comb(n + shift, self.degree) for shift, weight in enumerate(self.weights) if weight)


@dataclass(frozen=True)
class ClosedForm:
    terms: tuple[Term, ...]

    @property
    def fitted(self) -> int:
        """How many members determine it."""
        return max((len(term.weights) for term in self.terms), default=1)

    def at(self, n: int) -> fmpz_poly:
        values = {term.power: term.at(n) for term in self.terms}
        return _shifted([values.get(power, 0) for power in range(max(values, default=0) + 1)], 1)


def fit_closed_form(members: Sequence[Result], first: int) -> ClosedForm | None:
    """The polynomials of least degree through members of n = first, first + 1, and so on."""
    # Where the Clar number is still rising at the end, a coefficient has just appeared, and nothing can check it.
    if len(members[-1].coefficients) > max(len(member.coefficients) for member in members[:-1]):
        return None
    rows = [_shifted(member.coefficients, -1) for member in members]
    terms = []
    for power in reversed(range(max(row.length() for row in rows))):
        differences = _leading_differences([int(row[power]) for row in rows])
        if len(differences) == len(members):
            return None
        if differences:
            terms.append(Term(power, _weights(differences, first)))
    return ClosedForm(tuple(reversed(terms)))


def _shifted(coefficients: Sequence[int], step: int) -> fmpz_poly:
    return fmpz_poly(list(coefficients))(fmpz_poly([step, 1]))


def _leading_differences(values: list[int]) -> list[int]:
    """The coefficients of Newton's forward series, up to the last that is not 0."""
    leading = []
    while any(values):
        leading.append(values[0])
        values = [later - earlier for earlier, later in pairwise(values)]
    return leading


def _weights(differences: list[int], first: int) -> tuple[int, ...]:
    """From the basis C(n − first, i) to the basis C(n + j, d).

    The generating function of C(n + j, d) is t^(d − j) / (1 − t)^(d + 1), so the weights are a numerator, reversed.
    """
    size = len(differences)
    values = [sum(value * _binomial(n - first, i) for i, value in enumerate(differences)) for n in range(size)]
    numerator = fmpz_poly(values) * fmpz_poly([1, -1]) ** size
    return tuple(int(numerator[power]) for power in reversed(range(size)))


def _binomial(top: int, bottom: int) -> int:
    return comb(top, bottom) if top >= 0 else (-1 if bottom % 2 else 1) * comb(bottom - top - 1, bottom)
