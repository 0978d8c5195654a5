"""Putting files in place so that a kill or a power cut leaves them whole, on file systems that lack some calls."""

import errno
import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from zzstore.errors import trying_to
from zzstore.store.database import DATA_FILE, LOCK_FILE, Database
from zzstore.store.location import LIVE_FOLDER
from zzstore.store.rights import make_folder, share

UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.ENOLCK, errno.EBADF)
"""How file systems say that they cannot sync a folder, or lock a file."""

_STAGING = "incoming"
_SECONDS_BETWEEN_SIGNS_OF_LIFE = 20  # chosen: many may be missed before the folder counts as abandoned
# NFS may show a file's time a minute late. This is well over that, and under the default checkpoint interval.
_SECONDS_UNTIL_ABANDONED = 300


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in UNSUPPORTED or not path.is_dir():
            raise
    finally:
        os.close(descriptor)


def install(file: Path, store: Path) -> None:
    """Make a file that is synced the store's data file, atomically. Nobody may be writing the old one."""
    (store / LOCK_FILE).unlink(missing_ok=True)
    os.replace(file, store / DATA_FILE)
    sync(store)


@contextmanager
def replacement(store: Path) -> Iterator[Path]:
    """An empty folder. The data file written there then replaces the store's. The caller must be alone in the store."""
    staging = store / LIVE_FOLDER / _STAGING
    try:
        with trying_to(f"write to {store}"):
            shutil.rmtree(staging, ignore_errors=True)
            for folder in (store, staging.parent, staging):
                make_folder(folder)
            yield staging
            share(staging / DATA_FILE)
            sync(staging / DATA_FILE)
            install(staging / DATA_FILE, store)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def replace_with_copy(source: Database, store: Path) -> None:
    with replacement(store) as staging:
        source.copy_compactly(staging)


@contextmanager
def private_folder(mirror: Path) -> Iterator[Path]:
    """A new folder in the mirror. With no lock to show that its owner lives, it is touched for as long as it does."""

    def touch() -> None:
        while not done.wait(_SECONDS_BETWEEN_SIGNS_OF_LIFE):
            with suppress(OSError):
                os.utime(folder)

    folder, done = _private_name(mirror), threading.Event()
    make_folder(folder.parent)
    make_folder(folder)
    try:
        with suppress(RuntimeError):  # a limit on processes or on address space
            threading.Thread(target=touch, daemon=True).start()
        yield folder
    finally:
        done.set()
        shutil.rmtree(folder, ignore_errors=True)


def delete_abandoned(mirror: Path, own: Path) -> None:
    """Remove what killed processes left. The age of one's own new folder gives the file server's time."""
    now = own.stat().st_mtime
    for folder in own.parent.glob(f"{_STAGING}*"):
        with suppress(OSError):
            if now - max(path.stat().st_mtime for path in [folder, *folder.rglob("*")]) > _SECONDS_UNTIL_ABANDONED:
                discard(folder, mirror)


def discard(folder: Path, mirror: Path) -> None:
    """Delete a folder, if it can be. It is renamed first, so that nobody finds or publishes half of it."""
    with suppress(OSError):
        shutil.rmtree(folder.rename(_private_name(mirror)), ignore_errors=True)


def _private_name(mirror: Path) -> Path:
    return mirror / LIVE_FOLDER / f"{_STAGING}-{os.urandom(16).hex()}"
