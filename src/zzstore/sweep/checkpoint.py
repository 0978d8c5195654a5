"""A checkpoint: the descent's masks, and in the ascent the polynomials of its last cut."""

from __future__ import annotations

import time

import numpy as np

from zzstore.molecule.chain import Chain
from zzstore.store.hot import HotTier
from zzstore.store.records import MASKS, DamageError
from zzstore.store.store import Store, replace_checkpoint
from zzstore.sweep.cut import MaskSet
from zzstore.sweep.descent import ListedCut
from zzstore.sweep.stored_cut import array_pages, stored_page

_PLAIN_FIELDS = ("level", "unpruned", "fragments", "steady")


def save_checkpoint(
    store: Store,
    run: bytes,
    identity: bytes,
    cuts: list[ListedCut],
    cut: bytes | None,
    advance: list[int],
    hot: HotTier,
) -> None:
    """The last checkpoint stands until one transaction puts this in its place.

    `advance` grows as a run goes on, so that `merge` can tell which of two copies is ahead.
    """
    for masks in {listed.masks.digest: listed.masks for listed in cuts}.values():
        key = MASKS + run + masks.digest
        if not store.database.get_if_sound(key):
            manifest = {"atoms": masks.page.atoms, "rows": masks.rows}
            store.put_bundle(key, manifest, array_pages(hot.peek(masks.page)), run)
    records = [
        {name: getattr(listed, name) for name in _PLAIN_FIELDS} | {"masks": listed.masks.digest} for listed in cuts
    ]
    checkpoint = {"sweep": identity, "trail": records, "cut": cut, "advance": advance, "time": time.time()}
    store.flush(lambda transaction: replace_checkpoint(transaction, run, checkpoint))


def load_cuts(store: Store, key: bytes, identity: bytes, chain: Chain) -> list[ListedCut] | None:
    """The cuts in the checkpoint under this key, if it belongs to the sweep with that identity."""
    checkpoint = store.get(key)
    if checkpoint is None or checkpoint["sweep"] != identity:
        return None
    mask_sets = {}
    for digest in {listed["masks"] for listed in checkpoint["trail"]}:
        masks_key = MASKS + key[1:] + digest
        if (manifest := store.get(masks_key)) is None:
            raise DamageError(key, "has lost its masks")
        shape = manifest["rows"], chain.words
        page = stored_page(store, masks_key, manifest, range(manifest["pages"]), shape, np.uint64)
        mask_sets[digest] = MaskSet(digest, manifest["rows"], page)
    return [
        ListedCut(masks=mask_sets[listed["masks"]], **{name: listed[name] for name in _PLAIN_FIELDS})
        for listed in checkpoint["trail"]
    ]
