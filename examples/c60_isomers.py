#!/usr/bin/env python3
"""Screen the 1812 isomers of C60, and see where the icosahedral one stands.

    buckygen -d 60d C60.planar
    examples/c60_isomers.py C60.planar [OPTIONS OF zzstore batch]

The file may be in any format that zzstore reads.
"""

import json
import subprocess
import sys

ICOSAHEDRAL = "spiral:60:1,7,9,11,13,15,18,20,22,24,26,32"


def main(file: str, *options: str) -> None:
    command = [sys.executable, "-m", "zzstore", "batch", ICOSAHEDRAL, file, *options]
    batch = subprocess.run(command, capture_output=True, text=True)
    if batch.returncode:
        sys.exit(batch.stderr.strip())
    icosahedral, *isomers = map(json.loads, batch.stdout.splitlines())
    reference, clar_number = int(icosahedral["kekule_count"]), icosahedral["clar_number"]

    print(f"{len(isomers)} isomers have {len({tuple(isomer['coefficients']) for isomer in isomers})} polynomials.")

    counts = [int(isomer["kekule_count"]) for isomer in isomers]
    richer = sum(count > reference for count in counts)
    print(f"{richer} have more Kekulé structures than I_h's {reference}, and the most is {max(counts)}.")

    rivals = [isomer for isomer in isomers if isomer["clar_number"] == clar_number]
    best = max(rivals, key=lambda isomer: int(isomer["kekule_count"]), default=None)
    if best:
        name = "I_h" if best["coefficients"] == icosahedral["coefficients"] else best["name"]
        print(f"Of the {len(rivals)} with Clar number {clar_number}, {name} has the most: {best['kekule_count']}.")


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
