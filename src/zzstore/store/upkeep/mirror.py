"""The mirror, which keeps a store on shared storage."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from zzstore.errors import InputError, StoreError, trying_to
from zzstore.store.database import DATA_FILE
from zzstore.store.location import LIVE_FOLDER, copy_folders, holds_store, network_file_system, new_copy_folder
from zzstore.store.locks import locked, users_lock
from zzstore.store.spill import Spill
from zzstore.store.store import Store
from zzstore.store.upkeep.copies import Copy, Version, is_mirror, read_copies, version_in
from zzstore.store.upkeep.files import (
    UNSUPPORTED,
    delete_abandoned,
    discard,
    install,
    private_folder,
    replace_with_copy,
    sync,
)
from zzstore.store.upkeep.transfer import copy_record, merge, merge_folders

_SECONDS_FOR_READERS_TO_LEAVE = 3.0  # chosen: an `inspect` is waited for, and a solve is not


class Mirror:
    """Compact copies of a store, on any file system, which processes can share without locks.

    Each publishes a copy under a name of its own, and then deletes just the copies that it had merged into that one.
    The data file is a second name for a recent copy, which makes the folder a store.
    """

    def __init__(self, store: Store, path: Path, note: Callable[[str], None]) -> None:
        _require_another(path, store.path)
        holds_store(path)
        self.path = path
        self._store = store
        self._note = note
        self._merged: dict[Path, Version | None] = {}
        """The mirror's data files, by their folders, whose sound records the store has."""

    def pull(self) -> None:
        with self._locks():
            self._pull()

    def push(self) -> None:
        with self._locks():
            if not self._pull():
                raise StoreError(f"{self.path} holds a later checkpoint of a run that is going on here")
            with trying_to(f"write to {self.path}"), private_folder(self.path) as staging:
                delete_abandoned(self.path, staging)
                published = self._publish(staging)
            for folder in self._merged.keys() - {self.path}:
                discard(folder, self.path)
            self._merged = published

    def restore(self, key: bytes, run: bytes) -> bool:
        """Fetch one record that the store has lost."""

        def fetch(copy: Copy) -> bool:
            with copy.open() as source:
                return copy_record(source, self._store, key, run) not in (None, "damaged")

        with self._locks():
            return read_copies(self.path, lambda copies: any(map(fetch, copies)), at_rest=True)

    def _pull(self) -> bool:
        """Whether the store now has all that is sound in the mirror."""

        def pull(copy: Copy) -> bool:
            if self._merged.get(copy.origin) != copy.version:
                with copy.open() as source:
                    added = merge(source, self._store)
                if added["damaged"]:
                    self._note(f"{added['damaged']} damaged records in {self.path} were left out")
                if added["ahead"]:
                    return False
                self._merged[copy.origin] = copy.version
            return True

        return read_copies(self.path, lambda copies: False not in list(map(pull, copies)), at_rest=True)

    def _publish(self, staging: Path) -> dict[Path, Version | None]:
        copy, folder = staging / "copy", new_copy_folder(self.path)
        published = {}
        replace_with_copy(self._store.database, copy)
        # A data file that has come since the pull is recent too, and an earlier zzstore makes no copy of its own.
        if version_in(self.path) in (None, *self._merged.values(), *map(version_in, copy_folders(self.path))):
            published[self.path] = version_in(copy)
            try:
                os.link(copy / DATA_FILE, staging / DATA_FILE)
            except OSError:
                install(copy / DATA_FILE, self.path)
                replace_with_copy(self._store.database, copy)
            else:
                install(staging / DATA_FILE, self.path)
        published[folder] = version_in(copy)
        with suppress(OSError):
            (copy / LIVE_FOLDER).rmdir()
        copy.rename(folder)
        sync(self.path)
        return published

    @contextmanager
    def _locks(self) -> Iterator[None]:
        """Where locks work, they keep us from a folder that is in use as a store, and save room by making a queue."""
        with ExitStack() as locks:
            try:
                locks.enter_context(locked(self.path / LIVE_FOLDER / "mirror", wait=True))
                deadline = time.monotonic() + _SECONDS_FOR_READERS_TO_LEAVE
                while not (alone := locks.enter_context(locked(users_lock(self.path)))) and time.monotonic() < deadline:
                    time.sleep(0.05)
            except StoreError as error:
                if getattr(error.__cause__, "errno", None) not in UNSUPPORTED and not network_file_system(self.path):
                    raise
            else:
                if not alone:
                    raise StoreError(f"{self.path} is in use as a store, so it cannot be replaced by a copy")
            yield


def _require_another(path: Path, store: Path) -> None:
    if path.resolve() == store.resolve():
        raise InputError(f"{path} is the store itself; a copy needs another folder")


def back_up(source: Path, path: Path, note: Callable[[str], None]) -> None:
    """Copy a store or a mirror. A store that is there already keeps what it has, and the source gains nothing."""
    _require_another(path, source)
    with ExitStack() as resources:
        if is_mirror(source) or copy_folders(source):
            scratch = resources.enter_context(closing(Spill(None))).folder()
            merge_folders(source, scratch)
            store = resources.enter_context(Store(scratch))
        else:
            store = resources.enter_context(Store(source, create=False))
            if holds_store(path):
                scratch = resources.enter_context(closing(Spill(None if store.readonly else source))).folder()
                replace_with_copy(store.database, scratch)
                store = resources.enter_context(Store(scratch))
        Mirror(store, path, note).push()
