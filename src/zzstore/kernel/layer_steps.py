"""What a pass of the layer method does, in the words that its native loop and its Python twin share."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

Pair = tuple[int, int]
"""A point, and the prime modulo which the polynomial is evaluated there."""
PRIME_LIMIT = 1 << 30
"""Primes are odd and below this, so that four residues add up within 32 bits."""


class Row(NamedTuple):
    """A row of cells. An ideal takes the first few of each row."""

    length: int
    lead: int
    """An ideal takes at most this many more than of the row before."""


class Link(NamedTuple):
    """Where a row of the step before lies on this step's rows."""

    row: int
    overhang: int
    """How many of its first cells lie on nothing. If that is all of them, `row` means nothing."""


class Step(NamedTuple):
    """A layer. Its work is a list of moves: a sum for each cell, row by row, then a sextet for each, backwards."""

    rows: tuple[Row, ...]
    links: tuple[Link, ...] | None
    """None where the layer is the same as the one before."""
    half_moves: int
    """Twice the number of the moves that are made. If it is odd, the last one is made with half its weight."""
    repeats: int


class Evaluate(Protocol):
    def __call__(
        self,
        steps: Sequence[Step],
        mirrored: bool,
        pairs: Sequence[Pair],
        threads: int,
        lanes: int,
        should_stop: Callable[[], bool],
    ) -> list[int] | None:
        """Start with 1 for the empty ideal, take the steps, and return a total for each pair, or None if stopped.

        The total is the sum of the numbers or, if `mirrored`, of each times that of the ideal's inverted complement.
        """
