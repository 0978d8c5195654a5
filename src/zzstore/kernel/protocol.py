"""What a kernel does: the two inner loops, which exist in C++ and in plain Python."""

from __future__ import annotations

from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from zzstore.molecule.chain import Chain, Masks

Slots = NDArray[np.uint32]
"""For each fragment of a cut, its row in the working array, or NO_SLOT."""
NO_SLOT = 0xFFFF_FFFF

Rows = NDArray[np.uint8]
"""Polynomials, indexed by fragment, coefficient and byte. Coefficients are little-endian."""
ROW_PADDING = 32
LONGEST_STRIPE = 0xFFFF

BOUNDS = np.dtype([("covers", "<f8"), ("length", "<u4"), ("check", "<u4")])
"""A polynomial in brief, added up ahead of the polynomial itself. `covers` (a bound on its value at 1, scaled) and
`length` (its degree plus 1) size the rows. `check`, its value at CHECK_POINT modulo 2³², checks the result."""
CHECK_POINT = 0x9E37_79B1
Bounds = NDArray[np.void]

UNLIMITED = 1 << 62


class Stripe(NamedTuple):
    """The working array: the same few coefficients of every live fragment."""

    rows: Rows
    """Room for one a slot, aligned and padded to ROW_PADDING. A kernel may pack them otherwise within that room."""
    places: NDArray[np.uint64]
    """One a slot, for the kernel's own note of where its row is."""


class Listed(Protocol):
    """What the descent knows of a stage."""

    @property
    def fragments(self) -> int: ...
    @property
    def nbytes(self) -> int: ...


_Stage_co = TypeVar("_Stage_co", bound=Listed, covariant=True)


class Stage(Listed, Protocol):
    """The additions that turn the polynomials of one cut (the bottom) into those of an earlier one (the top)."""

    @property
    def sextets(self) -> int: ...
    @property
    def slots(self) -> int: ...
    @property
    def top_slots(self) -> Slots: ...
    @property
    def bottom_slots(self) -> Slots: ...


class Expander(Protocol[_Stage_co]):
    fragments_a_second: int
    bytes_a_fragment: int
    """Of a stage. Both are rough."""

    def expand(
        self, chain: Chain, first: int, last: int, masks: Masks, *, unpruned: bool, max_fragments: int, max_bytes: int
    ) -> tuple[_Stage_co, Masks] | None:
        """Descend from the cut at level `first` to that at `last`: the stage, and the masks of its bottom cut.

        `unpruned` says that some masks did not come from an earlier stage. Gives None at either limit. The cut that
        is reached at a level does not depend on the kernel, its threads, or where earlier stages ended.
        """


class Kernel(Expander[Stage], Protocol):
    """Its bottom cuts are sorted."""

    name: str
    threads: int

    def bound(self, stage: Stage, bottom: Bounds) -> Bounds:
        """The bounds of the top cut."""

    def start(self, stage: Stage, work: Stripe, slots: Slots, lengths: NDArray[np.uint16]) -> None:
        """Begin a stripe: the slots are about to be given so many coefficients each. Their others are zero."""

    def load(self, work: Stripe, first: int, slots: Slots, page: Rows) -> None:
        """Copy the page's coefficients into the slots, from coefficient `first` on."""

    def add(self, stage: Stage, work: Stripe, overhang: NDArray[np.uint8]) -> None:
        """Run the additions.

        Multiplying by x pushes a coefficient out of the stripe: `overhang` takes one for each sextet on to the next
        stripe. It starts as zeros, and may be empty if there is only one stripe.
        """

    def gather(self, work: Stripe, slots: Slots, page: Rows) -> None:
        """Copy the slots to the page."""
