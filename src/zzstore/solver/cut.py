"""A cut: every fragment that is live at one level, with its polynomial. Checkpoints and reuse are both cuts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import DTypeLike, NDArray

from zzstore.errors import ZZStoreError
from zzstore.solver.chain import Masks, rows_of
from zzstore.solver.kernel import GAUGE, PROBE_POINT
from zzstore.store.hot import HotTier, Page, raw_bytes
from zzstore.store.records import CUT, Buffer, DamageError, Record, page_key
from zzstore.store.store import Store

_ARRAY_PAGE_BYTES = 4 << 20


@dataclass(frozen=True)
class MaskSet:
    """A cut's fragments, without their polynomials."""

    digest: bytes
    rows: int
    page: Page

    @property
    def words(self) -> int:
        assert self.page.shape
        return self.page.shape[1]


@dataclass(frozen=True)
class Tile:
    """A page of polynomials: some coefficients of some fragments."""

    first_row: int
    rows: int
    first_coefficient: int
    coefficients: int
    width: int
    page: Page

    @property
    def end(self) -> int:
        return self.first_coefficient + self.coefficients


@dataclass(frozen=True)
class Cut:
    atoms: int
    """From its level on."""
    masks: MaskSet
    gauges: Page
    scale: int
    """The gauges' covers count in units of 2 to this power."""
    tiles: list[Tile]
    fragments: int
    """How many were added up to reach it."""
    key: bytes | None = None
    """Where it was read from a store."""

    @classmethod
    def last(cls, masks: MaskSet, hot: HotTier) -> Cut:
        """Where a descent ends: at the empty fragment, which has one cover, or at no fragment at all."""
        one = np.ones((masks.rows, 1, 1), dtype=np.uint8)
        gauges = np.ones(masks.rows, dtype=GAUGE)
        return cls(0, masks, hot.put(gauges, 0), 0, [Tile(0, masks.rows, 0, 1, 1, hot.put(one, 0))], 0)

    @property
    def nbytes(self) -> int:
        return self.masks.page.nbytes + self.gauges.nbytes + sum(tile.page.nbytes for tile in self.tiles)

    def polynomial(self, row: int, hot: HotTier) -> list[int]:
        """One fragment's coefficients, checked against its gauge, which was added up apart from them."""
        _, length, probe = hot.get(self.gauges)[row].tolist()
        coefficients = [
            int.from_bytes(coefficient.tobytes(), "little")
            for tile in self.tiles
            if tile.first_row <= row < tile.first_row + tile.rows
            for coefficient in hot.get(tile.page)[row - tile.first_row]
        ]
        value = 0
        for coefficient in reversed(coefficients):
            value = (value * PROBE_POINT + coefficient) % 2**32
        if value != probe or any(coefficients[length:]) or (length and not coefficients[length - 1]):
            raise ZZStoreError("a polynomial failed its cross-check, so it is withheld. Suspect this machine's memory")
        return coefficients[:length] or [0]

    def release(self, hot: HotTier) -> None:
        for page in (self.gauges, *(tile.page for tile in self.tiles)):
            hot.release(page)


def array_pages(array: NDArray[np.generic]) -> Iterator[Buffer]:
    data = raw_bytes(array)
    return (data[start : start + _ARRAY_PAGE_BYTES] for start in range(0, len(data), _ARRAY_PAGE_BYTES))


def save_cut(cut: Cut, tail: bytes, *, kept: bool, store: Store, hot: HotTier, run: bytes) -> bytes:
    """Write the cut unless it is there, and return its key."""

    def pages() -> Iterator[Buffer]:
        yield from array_pages(hot.get(cut.masks.page))
        yield from array_pages(hot.get(cut.gauges))
        for tile in cut.tiles:
            yield raw_bytes(hot.peek(tile.page))

    key = CUT + tail + cut.masks.digest
    if stored := store.database.read(lambda transaction: transaction.get_if_sound(key)):
        if kept and not stored["kept"]:
            store.database.write(
                lambda t: t.put(key, stored | {"kept": True}) if t.get_if_sound(key) == stored else None
            )
        return key
    manifest = {
        "atoms": cut.atoms,
        "rows": cut.masks.rows,
        "words": cut.masks.words,
        "mask_pages": -(-cut.masks.page.nbytes // _ARRAY_PAGE_BYTES),
        "gauge_pages": -(-cut.gauges.nbytes // _ARRAY_PAGE_BYTES),
        "scale": cut.scale,
        "tiles": [
            [tile.first_row, tile.rows, tile.first_coefficient, tile.coefficients, tile.width] for tile in cut.tiles
        ],
        "fragments": cut.fragments,
        "kept": kept,
        "uses": 1,
        "used_at": store.clock(),
    }
    store.put_bundle(key, manifest, pages(), run)
    return key


def stored_page(
    store: Store, key: bytes, manifest: Record, pages: range, shape: tuple[int, ...], dtype: DTypeLike
) -> Page:
    """A handle on an array that stays in the store until it is asked for."""
    nbytes = int(np.prod(shape)) * np.dtype(dtype).itemsize
    return Page(manifest["atoms"], nbytes, shape, dtype, partial(_read_pages, store, key, manifest["owner"], pages))


def _read_pages(store: Store, key: bytes, owner: bytes, pages: range) -> bytes:
    try:
        return b"".join(store.database.page(page_key(owner, index)) for index in pages)
    except DamageError as damage:
        raise DamageError(key, f"has a page that {damage.problem}") from damage


def load_cut(store: Store, key: bytes, wanted: Masks, hot: HotTier) -> Cut | None:
    """The stored cut, if it holds every wanted fragment."""
    manifest = store.get(key)
    if manifest is None or manifest["rows"] < len(wanted):
        return None
    rows, first_gauge = manifest["rows"], manifest["mask_pages"]
    first_tile = first_gauge + manifest["gauge_pages"]
    page = partial(stored_page, store, key, manifest)
    masks = MaskSet(key[-16:], rows, page(range(first_gauge), (rows, manifest["words"]), np.uint64))
    if rows_of(wanted, hot.peek(masks.page)) is None:
        return None
    tiles = [
        Tile(first_row, count, first, length, width, page(range(index, index + 1), (count, length, width), np.uint8))
        for index, (first_row, count, first, length, width) in enumerate(manifest["tiles"], start=first_tile)
    ]
    gauges = page(range(first_gauge, first_tile), (rows,), GAUGE)
    return Cut(manifest["atoms"], masks, gauges, manifest["scale"], tiles, manifest["fragments"], key)
