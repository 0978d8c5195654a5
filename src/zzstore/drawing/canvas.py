"""What all pictures are drawn with: a figure, a panel for one layout, and text that is never read as markup."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from zzstore.drawing.files import as_svg
from zzstore.drawing.layout import Layout
from zzstore.drawing.plane import Points, bond_lengths, pairs
from zzstore.escaping import printable
from zzstore.molecule import Floats, Molecule

INK = "#1a1a1a"
POINTS_AN_INCH = 72
# Sizes and colours, here and in each picture, are choices of taste. PAGE is about what a journal prints, in inches.
PAGE, TITLE_HEIGHT, _LEAST_BOND, _WIDEST = 6.8 + 6.0j, 0.4, 0.06, 40.0
MARGIN = 0.5  # round a layout, in bonds
_LONGEST_TITLE = 70


def new_figure(width: float, height: float) -> Figure:
    """In inches. It is no business of pyplot's, so it needs no display, and shows itself in a notebook."""
    figure = Figure(figsize=(width, height), facecolor="white", layout="none")
    figure._repr_svg_ = lambda: as_svg(figure)
    return figure


def legible(bond: float, size: complex) -> float:
    """In inches. A figure of this many bonds grows past a page only to keep them visible."""
    return max(bond, min(_LEAST_BOND, _WIDEST / abs(size)))


def padded_size(layout: Layout) -> complex:
    return layout.size + 2 * MARGIN * (1 + 1j)


def box(figure: Figure, corner: complex, size: complex) -> tuple[float, float, float, float]:
    """From inches to shares of the figure."""
    width, height = figure.get_size_inches()
    return corner.real / width, corner.imag / height, size.real / width, size.imag / height


def write(target: Any, place: complex, text: str, size: float, **style: Any) -> None:
    style = {"ha": "center", "va": "center_baseline", "color": INK} | style
    target.text(place.real, place.imag, text, fontsize=size, parse_math=False, usetex=False, **style)


def write_title(figure: Figure, place: complex, name: str, caption: str) -> None:
    """Upwards from the place, in inches."""
    name = printable(" ".join(name.split()))
    name = name if len(name) <= _LONGEST_TITLE else name[: _LONGEST_TITLE - 1] + "…"
    for text, rise, size, colour in ((name, 0.26j if caption else 0.1j, 10, INK), (caption, 0.08j, 7.5, "#555555")):
        write(figure, complex(*box(figure, place + rise, 0)[:2]), text, size, color=colour)


class Panel:
    """Widths and sizes are given in bonds."""

    def __init__(self, figure: Figure, layout: Layout, corner: complex, inches_a_bond: float) -> None:
        self.layout = layout
        self.points_a_bond = POINTS_AN_INCH * inches_a_bond
        size, low = padded_size(layout), layout.corner - MARGIN * (1 + 1j)
        self.axes = figure.add_axes(box(figure, corner, size * inches_a_bond))
        self.axes.set(xlim=(low.real, low.real + size.real), ylim=(low.imag, low.imag + size.imag))
        self.axes.set_axis_off()

    def lines(self, ends: Points, widths: float | Floats, colour: str = INK) -> None:
        widths = widths * self.points_a_bond
        self._add(LineCollection(pairs(ends), linewidths=widths, colors=colour, capstyle="round", zorder=2))

    def polygons(self, corners: Points, colours: Any) -> None:
        self._add(PolyCollection(pairs(corners), facecolors=colours, edgecolors="none", zorder=1))

    def circles(self, centres: Points, radii: Floats, fill: str, edge: str, width: float) -> None:
        circles = list(map(Circle, pairs(centres), radii))
        width *= self.points_a_bond
        self._add(PatchCollection(circles, facecolors=fill, edgecolors=edge, linewidths=width, zorder=3))

    def number_atoms(self, molecule: Molecule) -> None:
        layout = self.layout
        room = np.ones(len(layout.points))
        np.minimum.at(room, layout.bonds, bond_lengths(layout.points, layout.bonds)[:, None])
        self.circles(layout.points, 0.24 * room, "white", INK, 0.012)
        for point, number, scale in zip(layout.points, molecule.numbers[layout.atoms], room, strict=True):
            size = scale * self.points_a_bond * 0.6 / max(len(str(number)), 2.3)
            write(self.axes, point, str(number), size, zorder=4)

    def _add(self, collection: Any) -> None:
        self.axes.add_collection(collection, autolim=False)
