"""Where a store may live."""

import os
import re
import sys
from pathlib import Path

from zzstore.errors import InputError, StoreError
from zzstore.store.database import DATA_FILE, LOCK_FILE

LIVE_FOLDER = "live"
"""Inside a store: the locks and spill files of running processes. Nothing in it outlasts them."""

_MOUNT_TABLE = Path("/proc/self/mountinfo")
_NETWORK_FILE_SYSTEMS = re.compile(
    r"nfs\d*|lustre|gpfs|beegfs|panfs|wekafs|ceph|cifs|smb\w*|afs|glusterfs|orangefs|pvfs2|dvs"
    r"|fuse\.(sshfs|glusterfs|ceph\w*|s3fs|gcsfuse|rclone|juicefs|daos|quobyte)"
)


def network_file_system(path: Path) -> str | None:
    """The type of the network file system that holds the path, if one does."""
    try:
        mounts = _MOUNT_TABLE.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return None
    path = path.resolve()
    longest, kind = -1, ""
    for line in mounts:
        fields = line.split()
        mount_point = re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), fields[4])
        if len(mount_point) >= longest and f"{path}/".startswith(f"{mount_point.rstrip('/')}/"):
            longest, kind = len(mount_point), fields[fields.index("-", 6) + 1]
    return kind if _NETWORK_FILE_SYSTEMS.fullmatch(kind) else None


def locate(store: str | os.PathLike[str] | bool | None) -> tuple[Path, str | None]:
    """The store's folder (as given, else $ZZSTORE_STORE, else the user's cache), and a note if it had to move."""
    if chosen := (None if isinstance(store, bool) else store) or os.environ.get("ZZSTORE_STORE"):
        return Path(chosen).expanduser(), None
    cache = os.environ.get("XDG_CACHE_HOME") or ("~/Library/Caches" if sys.platform == "darwin" else "~/.cache")
    path = Path(cache).expanduser() / "zzstore"
    if not (kind := network_file_system(path)):
        return path, None
    local = Path(f"/var/tmp/zzstore-{os.getuid()}")
    try:
        local.mkdir(mode=0o700, exist_ok=True)
        if local.lstat().st_uid != os.getuid():
            raise StoreError(f"{path} is on {kind}, and {local} is another user's. Name a local folder with --store")
    except OSError as error:
        raise StoreError(f"{path} is on {kind}, where a store is unsafe. Name a local folder with --store") from error
    return local, f"{path} is on {kind}, so the store is in {local}. Add --mirror DIR to keep a copy on shared storage"


def refuse_network(path: Path) -> None:
    if kind := network_file_system(path):
        raise StoreError(
            f"{path} is on {kind}, where LMDB's locks do not hold. Work on a local disk and keep a copy there: "
            f"`--store /tmp/zzstore --mirror {path}`, or `zzstore merge {path} --store /tmp/zzstore` to read it"
        )


def holds_store(path: Path) -> bool:
    """Whether a store is there. False for a place where one may be made; an error for anything else."""
    try:
        names = set(os.listdir(path))
    except FileNotFoundError:
        return False
    except NotADirectoryError:
        raise InputError(f"{path} is not a folder, so it cannot be a store") from None
    except OSError as error:
        raise StoreError(f"cannot read the store {path}: {error.strerror}") from error
    if DATA_FILE in names:
        return True
    if others := sorted(name for name in names - {LOCK_FILE, LIVE_FOLDER, "lost+found"} if not name.startswith(".")):
        raise InputError(f"{path} is not a store: it holds other files ({others[0]}). Name a new or empty folder")
    return False


def require_store(path: Path) -> None:
    if not holds_store(path):
        raise InputError(f"there is no store in {path}")
