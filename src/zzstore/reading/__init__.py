"""From any source (a spec, a file or a Python object) to named π graphs."""

from zzstore.chemistry.options import ReadOptions
from zzstore.reading.sources import Unreadable, read, read_each

__all__ = ["ReadOptions", "Unreadable", "read", "read_each"]
