"""ZZPolyCalc's output, byte for byte."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from zzstore.molecule import Molecule
from zzstore.notation import decimal

FULL_LINE = 450
"""As in ZZPolyCalc, a line ends after the term that takes it past this many characters."""


def as_printed(coefficients: Sequence[int], molecule: Molecule) -> Sequence[int]:
    """ZZPolyCalc keeps the term of a sextet that led nowhere, so that triangulene has 0 + 0 x."""
    tries_a_sextet = not any(coefficients) and len(molecule) % 2 == 0 and len(molecule.rings)
    return (0, 0) if tries_a_sextet and (molecule.neighbours[:, 1] >= 0).all() else coefficients


def text_lines(coefficients: Sequence[int], level: int | None = None) -> Iterator[str]:
    prefix, line = "" if level is None else f"bondlevel:{level:5}", f" {decimal(coefficients[0])}"
    for power, coefficient in enumerate(coefficients[1:], 1):
        if len(line) > FULL_LINE:
            yield prefix + line
            prefix, line = "", " "
        line += f" + {decimal(coefficient)} x" + f"^{power}" * (power > 1)
    yield prefix + line
    yield f" total: {decimal(sum(coefficients))}"


def xml_lines(coefficients: Sequence[int], level: int | None = None) -> Iterator[str]:
    if level is not None:
        yield f"    <bondlevel>{level}</bondlevel>"
    yield "<zzpolynomial>"
    for power, coefficient in enumerate(coefficients):
        yield "  <term>"
        yield f"    <order>{power}</order>"
        yield f"    <coefficient>{decimal(coefficient)}</coefficient>"
        yield "  </term>"
    yield f"  <total>{decimal(sum(coefficients))}</total>"
    yield "</zzpolynomial>"


def bond_order_lines(molecule: Molecule, orders: Iterable[tuple[Sequence[int], Fraction, Fraction]]) -> Iterator[str]:
    """The table of -O, from each bond's atom numbers and its two orders. A molecule with no cover has none."""
    known = {tuple(atoms): [f"{float(order):.4f}" for order in pair] for atoms, *pair in orders}
    points = molecule.coordinates
    yield " Pi bond orders"
    yield " atom1 atom2   Kekule     Clar" + "   Input_length" * (points is not None)
    for first, second in molecule.bonds.tolist():
        kekule, clar = known.get((first + 1, second + 1), ("NaN", "NaN"))
        length = "" if points is None else f"{np.linalg.norm(points[first] - points[second]):12.6f}"
        yield f"{first + 1:6}{second + 1:5}{kekule:>10}{clar:>10}{length}"
