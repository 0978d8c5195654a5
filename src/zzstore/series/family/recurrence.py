"""Families that follow a linear recurrence over Z[x], as chains and tubes do."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from flint import fmpz_mod_poly, fmpz_mod_poly_ctx, fmpz_poly
from gmpy2 import next_prime

# The search works modulo a prime, at values of x so large that they are special to no family. Bad luck there could
# hide a recurrence, but not make a false one: what it finds is checked over Z[x].
_SMALL_PRIME = 2**127 - 1
_FIRST_POINT = 3**40
_SPARE_BITS = 128  # a choice: a margin on a bound that is only estimated


@dataclass(frozen=True)
class Recurrence:
    """ZZ(n) is the sum over i of factors[i − 1] · ZZ(n − i), once past the initial members, which begin at `first`."""

    first: int
    initial: tuple[fmpz_poly, ...]
    factors: tuple[fmpz_poly, ...]
    """As many as there are initial members. The last ones are 0 where the first members are exceptions."""

    @property
    def fitted(self) -> int:
        """How many members determine it."""
        return 2 * len(self.factors)

    @property
    def order(self) -> int:
        return max((back for back, factor in enumerate(self.factors, 1) if factor), default=0)

    def next_after(self, members: Sequence[fmpz_poly]) -> fmpz_poly:
        return _dot(self.factors, members[::-1])

    def generating_function(self) -> tuple[list[fmpz_poly], list[fmpz_poly]]:
        """The numerator and the denominator of the sum of ZZ(n) · t^(n − first), by powers of t."""
        numerator = [member - self.next_after(self.initial[:index]) for index, member in enumerate(self.initial)]
        return numerator, [fmpz_poly([1]), *(-factor for factor in self.factors[: self.order])]

    def at(self, n: int) -> fmpz_poly:
        """By Bostan and Mori's halving: P(t)/Q(t) = P(t)·Q(−t) / Q(t)·Q(−t), whose denominator is even."""
        numerator, denominator = self.generating_function()
        index = n - self.first
        while index:
            mirrored = [-value if power % 2 else value for power, value in enumerate(denominator)]
            numerator = _every_other_term(numerator, mirrored, index % 2, index)
            denominator = _every_other_term(denominator, mirrored, 0, index)
            index //= 2
        return numerator[0] if numerator else fmpz_poly()


def _dot(left: Sequence[fmpz_poly], right: Sequence[fmpz_poly]) -> fmpz_poly:
    return sum((one * other for one, other in zip(left, right, strict=False)), fmpz_poly())


def _every_other_term(left: list[fmpz_poly], right: list[fmpz_poly], start: int, last: int) -> list[fmpz_poly]:
    """Of the product of two polynomials in t, as far as the power `last`."""
    powers = range(start, min(len(left) + len(right) - 1, last + 1), 2)
    return [_dot(left[max(power + 1 - len(right), 0) :], right[power::-1]) for power in powers]


def fit_recurrence(rows: list[fmpz_poly], first: int, held_back: int) -> Recurrence | None:
    """The shortest recurrence, if it is determined without the last `held_back` members. The caller checks it."""
    ring = fmpz_mod_poly_ctx(_SMALL_PRIME)
    length = ring.minpoly([ring(row)(_FIRST_POINT) for row in rows]).degree()
    if not 0 < 2 * length <= len(rows) - held_back:
        return None
    # No characteristic root on |x| = 1 is larger than the growth at x = 1, which bounds the factors' coefficients.
    bits = int(rows[length](1)).bit_length() + length + _SPARE_BITS
    return Recurrence(first, tuple(rows[:length]), _factors(rows[: 2 * length], int(next_prime(1 << bits))))


def _factors(rows: list[fmpz_poly], prime: int) -> tuple[fmpz_poly, ...]:
    """Berlekamp and Massey's algorithm at enough values of x, and Lagrange's interpolation between them."""
    ring, length = fmpz_mod_poly_ctx(prime), len(rows) // 2
    points = [_FIRST_POINT + step for step in range(max(row.length() for row in rows))]
    values = [ring(row).multipoint_evaluate(points) for row in rows]
    all_roots = prod((ring([-point, 1]) for point in points), start=ring(1))
    factors = [ring(0)] * length
    for point, sequence in zip(points, zip(*values, strict=True), strict=True):
        characteristic = ring.minpoly(list(sequence))
        basis = all_roots // ring([-point, 1])
        basis *= basis(point) ** -1
        factors = [factor - basis * characteristic[length - back] for back, factor in enumerate(factors, 1)]
    return tuple(_nearest_zero(factor, prime) for factor in factors)


def _nearest_zero(residues: fmpz_mod_poly, prime: int) -> fmpz_poly:
    return fmpz_poly([(int(value) + prime // 2) % prime - prime // 2 for value in residues.coeffs()])
