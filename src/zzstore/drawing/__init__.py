"""Pictures. matplotlib is imported only when one is made."""

from zzstore.drawing.files import as_svg, check_request, save, suits_a_notebook
from zzstore.drawing.grid import MOST_STRUCTURES, draw_structures
from zzstore.drawing.maps import draw_analysis

__all__ = [
    "MOST_STRUCTURES",
    "as_svg",
    "check_request",
    "draw_analysis",
    "draw_structures",
    "save",
    "suits_a_notebook",
]
