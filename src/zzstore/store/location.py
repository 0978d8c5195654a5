"""Where a store may live."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from zzstore.errors import InputError, StoreError, trying_to
from zzstore.store.database import DATA_FILE, LOCK_FILE

LIVE_FOLDER = "live"
"""Inside a store: the locks and spill files of running processes. Nothing in it outlasts them."""

_COPY_NAME = re.compile(r"copy-[0-9a-f]{32}")
_MOUNT_TABLE = Path("/proc/self/mountinfo")
_NETWORK_FILE_SYSTEMS = re.compile(
    r"nfs\d*|lustre|gpfs|beegfs|panfs|wekafs|ceph|cifs|smb\w*|afs|glusterfs|orangefs|pvfs2|dvs"
    r"|fuse\.(sshfs|glusterfs|ceph\w*|s3fs|gcsfuse|rclone|juicefs|daos|quobyte)"
)
# Folders that a virtual machine shares with its host, and other shared disks. A store may well work on these.
_DOUBTFUL_FILE_SYSTEMS = re.compile(
    r"9p|v9fs|drvfs|virtiofs|vboxsf|vmhgfs|prl_fs|fakeowner|gfs2?|ocfs2|cvfs|cxfs|davfs|ncpfs|coda"
    r"|fuse\.(virtiofs|grpcfuse|osxfs|vmhgfs\S*|prl_fs\w*|davfs2?|mfs|moosefs|lizardfs|seaweedfs|blobfuse2?"
    r"|mountpoint-s3|goofys|beegfs|pvfs2\w*)"
)


def network_file_system(path: Path) -> str | None:
    """The type of the network file system that holds the path, if one does."""
    kind = _file_system(path)
    return kind if _NETWORK_FILE_SYSTEMS.fullmatch(kind) else None


def warning_about(store: Path) -> str | None:
    """For those who are about to write a store where it may not be safe."""
    if not _DOUBTFUL_FILE_SYSTEMS.fullmatch(kind := _file_system(store)):
        return None
    return (
        f"{store} is on {kind}, where LMDB's locks may not hold. Use it from one machine only, "
        "or put the store on a local disk and keep a copy there with --mirror"
    )


def _file_system(path: Path) -> str:
    try:
        mounts = _MOUNT_TABLE.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return ""
    path = path.resolve()
    longest, kind = -1, ""
    for line in mounts:
        fields = line.split()
        mount_point = re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), fields[4])
        if len(mount_point) >= longest and f"{path}/".startswith(f"{mount_point.rstrip('/')}/"):
            longest, kind = len(mount_point), fields[fields.index("-", 6) + 1]
    return kind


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
    # A listing may miss a file that is being replaced.
    if DATA_FILE in names or os.path.exists(path / DATA_FILE):
        return True
    if copies := sorted(filter(_COPY_NAME.fullmatch, names)):
        raise StoreError(f"the mirror {path} has lost its {DATA_FILE}. Copy {copies[0]}/{DATA_FILE} into its place")
    if others := sorted(name for name in names - {LOCK_FILE, LIVE_FOLDER, "lost+found"} if not name.startswith(".")):
        raise InputError(f"{path} is not a store: it holds other files ({others[0]}). Name a new or empty folder")
    return False


def copy_folders(mirror: Path) -> list[Path]:
    with trying_to(f"read the store {mirror}"), suppress(FileNotFoundError, NotADirectoryError):
        return [mirror / name for name in os.listdir(mirror) if _COPY_NAME.fullmatch(name)]
    return []


def new_copy_folder(mirror: Path) -> Path:
    return mirror / f"copy-{os.urandom(16).hex()}"


def require_store(path: Path) -> None:
    if not holds_store(path):
        raise InputError(f"there is no store in {path}")
