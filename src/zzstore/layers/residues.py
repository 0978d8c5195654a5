"""Which residues determine the polynomial, and the polynomial from them."""

from collections.abc import Iterator, Mapping

import numpy as np
from gmpy2 import prev_prime

from zzstore.errors import ZZStoreError
from zzstore.kernel.layer_steps import PRIME_LIMIT, Pair
from zzstore.layers.bounds import Bounds
from zzstore.layers.stack import Stack
from zzstore.molecule.graph import Atoms


class MismatchError(ZZStoreError):
    """Residues that do not belong to one polynomial."""


def pairs_needed(stack: Stack) -> list[Pair]:
    """Every (point, prime) that `assemble` needs. The last is the check: no other has its point or its prime."""
    if not stack.layers:
        return []
    pairs = [(point, prime) for prime, points in _primes(stack.bounds) for point in range(1, points + 1)]
    return [*pairs, (stack.bounds.degree + 2, int(prev_prime(pairs[-1][1])))]


def assemble(stack: Stack, residues: Mapping[Pair, int]) -> list[int]:
    """The coefficients of ZZ, from x^0 up; none for the zero polynomial. Raises MismatchError if a check fails."""
    if not stack.layers:
        return []
    antichains, modulus = [0] * (stack.bounds.degree + 1), 1
    for prime, points in _primes(stack.bounds):
        # What is still missing is a multiple of the primes so far, and of a power of y.
        known = len(antichains) - points
        ys = np.arange(2, points + 2)
        missing = np.array([residues[point, prime] for point in range(1, points + 1)]) - _values(antichains, ys, prime)
        scales = np.array([pow(modulus % prime * pow(y, known, prime), -1, prime) for y in ys.tolist()])
        for power, digit in enumerate(_interpolate(missing * scales % prime, prime), known):
            antichains[power] += digit * modulus
        modulus *= prime
    point, prime = pairs_needed(stack)[-1]
    if _values(antichains, np.array([point + 1]), prime)[0] != residues[point, prime]:
        raise MismatchError("the polynomial from the layers fails its check at an unused point and prime")
    if sum(antichains) != stack.bounds.kekule:
        raise MismatchError("the polynomial from the layers does not give the number of Kekulé structures")
    coefficients = np.zeros(len(antichains), dtype=object)
    for count in reversed(antichains):
        coefficients[1:] += coefficients[:-1]
        coefficients[0] += count
    return list(coefficients)


def _primes(bounds: Bounds) -> Iterator[tuple[int, int]]:
    """Each prime with its number of points: one for each coefficient from the first that is not yet certain."""
    prime, modulus = PRIME_LIMIT, 1
    for power in range(bounds.degree + 1):
        while modulus <= bounds.kekule and modulus <= bounds.coefficient(power):
            prime = int(prev_prime(prime))
            modulus *= prime
            yield prime, bounds.degree + 1 - power


def _values(coefficients: list[int], ys: Atoms, prime: int) -> Atoms:
    values = np.zeros_like(ys)
    for coefficient in reversed(coefficients):
        values = (values * ys + coefficient % prime) % prime
    return values


def _interpolate(values: Atoms, prime: int) -> list[int]:
    """The coefficients of the polynomial with these values at 2, 3, 4 and so on, by Newton's differences."""
    for order in range(1, len(values)):
        values[order:] = (values[order:] - values[order - 1 : -1]) * pow(order, -1, prime) % prime
    for order in reversed(range(len(values) - 1)):
        values[order:-1] = (values[order:-1] - (order + 2) * values[order + 1 :]) % prime
    coefficients: list[int] = values.tolist()
    return coefficients
