"""Making the files and folders of a store. Whoever may write to its folder may write to these, whatever the umask."""

import os
import stat
from contextlib import suppress
from pathlib import Path


def share(path: Path) -> None:
    """Give a new file or folder the rights that its parent gives to others who write there."""
    # Some file systems have no owners or modes.
    with suppress(OSError):
        parent, own = path.parent.stat(), path.stat()
        rights = (0o070 if parent.st_mode & stat.S_IWGRP else 0) | (0o007 if parent.st_mode & stat.S_IWOTH else 0)
        # A sticky folder, such as /tmp, is one where people keep apart.
        if rights and not parent.st_mode & stat.S_ISVTX:
            if not parent.st_mode & stat.S_IWOTH:
                os.chown(path, -1, parent.st_gid)
            path.chmod(own.st_mode | rights & (0o777 if stat.S_ISDIR(own.st_mode) else 0o666))


def make_folder(path: Path) -> None:
    if not path.is_dir():
        path.mkdir(parents=True, exist_ok=True)
        share(path)


def open_file(path: Path) -> int:
    """A descriptor for reading and writing. The file and its folder are made if need be."""
    make_folder(path.parent)
    is_new = not path.exists()
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    if is_new:
        share(path)
    return descriptor
