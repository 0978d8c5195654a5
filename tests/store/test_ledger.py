"""A solve reads no more of an old store than of a new one, and the quota holds all the same."""

import random
from contextlib import suppress

import lmdb
import pytest
from support import stop_in_the_ascent

import zzstore
from zzstore.store import records
from zzstore.store.database import Transaction
from zzstore.store.records import CHECKPOINT, CUT, PAGE
from zzstore.store.store import Store, page_owners, replace_checkpoint, sound_records
from zzstore.store.upkeep.shrink import compact, drop_cuts

RUN = bytes(16)
MANIFEST = {"atoms": 9, "rows": 1, "kept": True, "uses": 1, "used_at": 0}


def add_cut(store, number, size=100, **fields):
    key = CUT + number.to_bytes(32)
    store.put_bundle(key, MANIFEST | fields, [bytes(size)], RUN)
    return key


def kept(store):
    return sum(cut["bytes"] for _, cut in store.database.records(CUT) if cut["kept"])


@pytest.fixture
def reads(monkeypatch):
    keys, payload = [], Transaction.payload
    monkeypatch.setattr(Transaction, "payload", lambda self, key: keys.append(key) or payload(self, key))
    return keys


def test_a_solve_reads_no_record_of_other_structures(store, reads):
    stop_in_the_ascent("tube:4,4,20", store)
    with Store(store) as opened:
        others = {add_cut(opened, 1), CHECKPOINT + RUN}
        opened.flush(lambda transaction: replace_checkpoint(transaction, RUN, {"trail": [], "cut": None}))
        drop_cuts(opened, opened.quota())
    assert others <= set(reads)
    reads.clear()
    zzstore.resume(store=store)
    zzstore.solve("tube:3,3,30", store=store)
    assert not others & set(reads)


def test_a_full_store_is_seldom_ranked(store):
    with Store(store) as opened:
        drops = []
        for number in range(160):
            add_cut(opened, number)
            drops.append(drop_cuts(opened, 8000))
            assert kept(opened) <= 8000
        assert kept(opened) >= 7000
        assert len(list(filter(None, drops))) == 8


@pytest.mark.parametrize("compacted", [False, True])
def test_cuts_from_a_program_that_keeps_no_ledger_count(store, compacted):
    with Store(store) as opened:
        drop_cuts(opened, 1000)
    if compacted:
        assert compact(store)
    key, payload = CUT + bytes(32), records.pack(MANIFEST | {"owner": RUN, "pages": 0, "bytes": 2000})
    with lmdb.open(str(store)) as environment, environment.begin(write=True) as transaction:
        transaction.put(key, records.seal(key, payload, "xxh128"))
    with Store(store) as opened:
        add_cut(opened, 1, used_at=0, uses=9)
        assert drop_cuts(opened, 1000) == 1
        assert kept(opened) == 100


@pytest.mark.parametrize("own_run", [False, True])
def test_what_a_kill_left_is_dropped(store, own_run):
    with Store(store) as opened:
        drop_cuts(opened, 1000)
        opened.database.write(lambda transaction: transaction.put_payload(records.page_key(RUN, 0), b"orphan"))
        if own_run:
            opened.drop_orphans(RUN)
        else:
            add_cut(opened, 1, kept=False)
            assert drop_cuts(opened, 1000) == 1
        assert list(opened.database.keys(PAGE)) == []


def test_the_ledger_equals_a_fresh_count(store):
    rng = random.Random(1)

    def change(transaction):
        key, run = CUT + rng.randrange(12).to_bytes(32), rng.randrange(3).to_bytes(16)
        if rng.random() < 0.3 and (cut := transaction.get(key)):
            transaction.put(key, cut | {"kept": True})
        else:
            replace_checkpoint(transaction, run, rng.choice([None, {"trail": [], "cut": key}]))

    def compare(transaction):
        cuts = sound_records(transaction, CUT)
        needed = {checkpoint["cut"] for checkpoint in sound_records(transaction, CHECKPOINT).values()}
        settled = {cut["owner"] for key, cut in cuts.items() if cut["kept"] or key in needed}
        assert needed <= set(cuts)
        assert transaction.ledger.unsettled == page_owners(transaction) - settled
        assert transaction.ledger.kept_bytes == sum(cut["bytes"] for cut in cuts.values() if cut["kept"])

    with Store(store) as opened:
        for step in range(150):
            if step % 10 == 0:
                drop_cuts(opened, 600)
            add_cut(opened, rng.randrange(12), rng.randrange(1, 300), kept=rng.random() < 0.5)
            with suppress(records.DamageError):
                opened.database.write(change)
            opened.database.write(compare)
