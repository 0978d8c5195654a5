"""What a store holds and how well it has served. No page is read, so this is quick at any size."""

from __future__ import annotations

import heapq
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

from zzstore.errors import InputError
from zzstore.store.locks import run_id
from zzstore.store.records import CUT, FORMAT, MASKS, META, PART, RESULT, RUN, TOTALS, Record
from zzstore.store.store import Store
from zzstore.store.transfer import open_for_reading

MOST_LISTED = 100
"""Of results and of finished runs, the latest so many."""

_COUNTERS = (
    "hot_hits",
    "disk_hits",
    "misses",
    "partial_hits",
    "evictions",
    "bytes_spilled",
    "fragments_computed",
    "fragments_reused",
)


def report(path: Path, most: int | None = MOST_LISTED) -> Record:
    with open_for_reading(path) as store:
        kinds = {kind: Counter(records=0, fragments=0) for kind in ("result", "part", "cut", "checkpoint")}
        kinds["cut"]["bytes"] = kinds["checkpoint"]["bytes"] = 0
        sizes: dict[int, Counter[str]] = {}
        unused = 0

        def count(kind: str, record: Record, fragments: int) -> None:
            nonlocal unused
            kinds[kind].update(records=1, fragments=fragments)
            if kind != "checkpoint":
                sizes.setdefault(record["atoms"].bit_length(), Counter()).update(records=1, fragments=fragments)
                unused += fragments * (record["uses"] == 1)

        results = []
        for _, result in store.database.records(RESULT):
            count("result", result, 1)
            results.append((result["time"], result["name"], result["atoms"], result["clar_number"], result["uses"]))
        parts = sum(1 for _ in store.database.keys(PART))
        kinds["part"].update(records=parts, fragments=parts)
        for prefix in (CUT, MASKS):
            for _, bundle in store.database.records(prefix):
                kind = "cut" if bundle.get("kept") else "checkpoint"
                count(kind, bundle, bundle["rows"] if prefix == CUT else 0)
                kinds[kind].update(records=bundle["pages"], bytes=bundle["bytes"])
        totals = store.database.get_if_sound(TOTALS) or {}
        reusable = kinds["result"]["fragments"] + kinds["cut"]["fragments"]
        every_run = [describe_run(store, key, run) for key, run in runs(store)]
        done = [run for run in every_run if run["state"] == "done"]
        return {
            "path": str(path),
            "format": (store.get(META) or {}).get("format", FORMAT),
            "hash": store.hash_name,
            "bytes_on_disk": store.database.file_bytes(),
            "quota_bytes": store.quota(),
            "records": store.database.entries(),
            "kinds": {kind: dict(counts) for kind, counts in kinds.items()},
            "sizes": [
                {"min_atoms": 1 << bits >> 1, "max_atoms": (1 << bits) - 1, **sizes[bits]} for bits in sorted(sizes)
            ],
            "stats": {name: totals.get(name, 0) for name in _COUNTERS},
            "never_reused": unused / reusable if reusable else None,
            "results": [
                {"name": name, "atoms": atoms, "clar_number": clar, "look_ups": uses - 1, "solved": _moment(solved)}
                for solved, name, atoms, clar, uses in heapq.nlargest(
                    len(results) if most is None else most, results, key=lambda result: result[0]
                )
            ],
            "runs": [run for run in every_run if run["state"] != "done"] + done[:most],
        }


def runs(store: Store) -> list[tuple[bytes, Record]]:
    """Each run's key and record, the latest first."""
    return sorted(((key[1:], run) for key, run in store.database.records(RUN)), key=lambda run: -run[1]["updated"])


def state_of(store: Store, key: bytes, run: Record) -> str:
    if run["state"] == "done":
        return "done"
    if store.is_running(key):
        return "running"
    # It may have finished since its record was read.
    return "done" if (store.get(RUN + key) or run)["state"] == "done" else "interrupted"


def find_run(store: Store, beginning: str) -> tuple[bytes, Record]:
    found = [(key, run) for key, run in runs(store) if run_id(key).startswith(beginning.lower())]
    if len(found) != 1:
        problem = f"{len(found)} runs begin with" if found else "there is no run"
        raise InputError(f"{problem} {beginning!r} in {store.path}. `zzstore inspect` lists them")
    return found[0]


def run_to_resume(store: Store, beginning: str | None) -> bytes:
    if beginning is None:
        for key, run in runs(store):
            if state_of(store, key, run) == "interrupted":
                return key
        raise InputError(f"there is no interrupted run in {store.path}")
    key, run = find_run(store, beginning)
    if run["state"] == "done":
        raise InputError(f"run {run_id(key)} is done. Solve {run['name']} again to look its result up")
    return key


def describe_run(store: Store, key: bytes, run: Record) -> Record:
    state = state_of(store, key, run)
    unfinished = run if state != "done" else {}
    return {
        "id": run_id(key),
        "state": state,
        "name": run["name"],
        "atoms": run["atoms"],
        "phase": unfinished.get("phase"),
        "level": unfinished.get("level"),
        "progress": 1.0 if state == "done" else run.get("fraction", 0.0),
        "seconds": run["seconds"],
        "seconds_left": 0.0 if state == "done" else run.get("seconds_left"),
        "started": _moment(run["started"]),
        "updated": _moment(run["updated"]),
        "last_checkpoint": run["checkpoint"] and _moment(run["checkpoint"]),
        "fragments_computed": run["fragments_computed"],
        "fragments_reused": run["fragments_reused"],
        "host": run["host"],
        "pid": run["pid"],
        "stopped_by": unfinished.get("stopped"),
    }


def _moment(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
