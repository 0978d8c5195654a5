#!/usr/bin/env python3
"""Plot time against size from benchmark.py's --log: scripts/plot_benchmark.py LOG PICTURE"""

import json
import re
import sys
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

FAMILIES = {"flake:N,N,N": r"flake:(\d+),\1,\1", "flake:6,6,N": r"flake:6,6,\d\d+", "tube:6,6,N": r"tube:6,6,\d+"}
PROGRAMS = {"ZZPolyCalc": ("#b5541c", "s"), "zzstore": ("#1f5f99", "o")}


def main(log: str, picture: str) -> None:
    rows = sorted(map(json.loads, Path(log).read_text().splitlines()), key=lambda row: row["atoms"])
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    panels = figure.subplots(1, len(FAMILIES), sharey=True)
    for axes, (family, pattern) in zip(panels, FAMILIES.items(), strict=True):
        for program, (colour, marker) in PROGRAMS.items():
            line = [row for row in rows if row["program"] == program and re.fullmatch(pattern, row["structure"])]
            atoms, seconds = ([row[name] for row in line] for name in ("atoms", "seconds"))
            axes.plot(atoms, seconds, color=colour, marker=marker, markersize=4, label=program)
        axes.set(title=family, xlabel="atoms", xscale="linear" if family == "flake:N,N,N" else "log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        if axes.get_xscale() == "log":
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("seconds, whole process")
    panels[0].legend(frameon=False)
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
