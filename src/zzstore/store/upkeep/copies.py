"""Reading a folder that may be a mirror: its data file and its copies, which others may delete at any time."""

import errno
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from zzstore.errors import StoreError, ZZStoreError
from zzstore.store.database import DATA_FILE, LOCK_FILE, WreckedError
from zzstore.store.location import copy_folders, holds_store, network_file_system, require_store
from zzstore.store.store import Store
from zzstore.store.upkeep.files import private_folder

T = TypeVar("T")

_ATTEMPTS = 20  # chosen: one fails only if another process publishes a copy meanwhile
# LMDB lets a process open a file under only one name at a time.
_one_reader = threading.RLock()
os.register_at_fork(after_in_child=lambda: globals().update(_one_reader=threading.RLock()))


class Version(NamedTuple):
    inode: int
    size: int
    modified: int


def version_in(folder: Path) -> Version | None:
    """Of the folder's data file. Two names of one file have the same."""
    try:
        # NFS asks its server when a file is opened, but may answer a bare stat from memory.
        with open(folder / DATA_FILE, "rb", buffering=0) as file:
            status = os.fstat(file.fileno())
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ESTALE):
            return None
        raise StoreError(f"cannot read {folder / DATA_FILE}: {error.strerror}") from error
    return Version(status.st_ino, status.st_size, status.st_mtime_ns)


class Copy(NamedTuple):
    """One data file: a store's own, or one of a mirror's."""

    store: Path
    origin: Path
    """The store's folder, or the copy's."""
    folder: Path
    """Where it is read: the origin, or a folder with a link to its file."""
    version: Version
    live: bool
    """It may be written in place, so it is read under LMDB's locks."""

    def is_gone(self) -> bool:
        now = version_in(self.folder)
        return now is None or (now.inode != self.version.inode if self.live else now != self.version)

    @contextmanager
    def open(self) -> Iterator[Store]:
        try:
            with Store(self.folder, create=False, snapshot=not self.live) as store:
                store.path = self.origin
                yield store
        except WreckedError as error:
            if self.folder != self.store and self.folder.name in str(error):
                raise WreckedError(self.store, error.problem) from error
            raise


def is_mirror(path: Path) -> bool:
    """Whether the folder's data file is only ever replaced whole. LMDB's lock file shows that it was opened since."""
    return bool(network_file_system(path) or (copy_folders(path) and not (path / LOCK_FILE).exists()))


def read_copies(path: Path, action: Callable[[list[Copy]], T], *, at_rest: bool = False) -> T:
    """Run the action on the folder's data files, and again if one vanishes under it. Together they hold everything.

    `at_rest` says that nobody has the folder open as a store.
    """
    for _ in range(_ATTEMPTS):
        with ExitStack() as resources:
            pins = None
            if mirror := at_rest or is_mirror(path):
                resources.enter_context(_one_reader)
                with suppress(OSError):
                    pins = resources.enter_context(private_folder(path))
            copies = _gather(path, pins, live=not mirror)
            if not copies and holds_store(path):
                continue
            try:
                return action(copies)
            except (ZZStoreError, OSError):
                if not any(copy.is_gone() for copy in copies):
                    raise
    raise StoreError(f"{path} is replaced faster than it can be read")


def read_stores(path: Path, action: Callable[[list[Store]], T]) -> T:
    def opened(copies: list[Copy]) -> T:
        with ExitStack() as resources:
            return action([resources.enter_context(copy.open()) for copy in copies])

    require_store(path)
    return read_copies(path, opened)


def _gather(path: Path, pins: Path | None, live: bool) -> list[Copy]:
    def take(origin: Path) -> list[Copy]:
        folder = _pin(origin, pins) if pins else origin
        version = version_in(folder)
        return [Copy(path, origin, folder, version, live and origin == path)] if version else []

    own, copies, tried = take(path), [], set[Path]()
    # A copy goes only after one that holds its work has come, so look again until nothing is new.
    while new := set(copy_folders(path)) - tried:
        tried |= new
        copies += [copy for origin in sorted(new) for copy in take(origin)]
    # The data file is usually another name of the latest copy.
    if live:
        return own + [copy for copy in copies if all(copy.version.inode != it.version.inode for it in own)]
    return copies + [it for it in own if all(it.version != copy.version for copy in copies)]


def _pin(origin: Path, pins: Path) -> Path:
    """On NFS, a mapped file that another node deletes is a bus error. A link of our own, if allowed, keeps it."""
    pin = pins / os.urandom(8).hex()
    try:
        pin.mkdir()
        os.link(origin / DATA_FILE, pin / DATA_FILE)
    except OSError:
        return origin
    return pin
