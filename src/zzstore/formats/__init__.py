"""Reading and writing structures."""

from zzstore.formats.no_cover import why_no_cover
from zzstore.formats.options import ReadOptions
from zzstore.formats.reading import Unreadable, read, read_each
from zzstore.formats.writing import write

__all__ = ["ReadOptions", "Unreadable", "read", "read_each", "why_no_cover", "write"]
