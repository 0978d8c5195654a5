#!/usr/bin/env python3
"""Check zzstore's `--json` lines by methods that share nothing with its solver.

    zzstore solve flake:11,11,11 --json | scripts/check_result.py
    scripts/check_result.py isomers.jsonl --structures isomers.planar

A flake's Kekulé count must be MacMahon's product, and its ZZ(-1) must be 1. Any other planar graph's count, such as a
tube's or a fullerene's, must be Kasteleyn's Pfaffian, which needs networkx. A result that is named by a spec is built
from it. The exit status is 0 only if every result was checked and passed.
"""

import argparse
import fileinput
import json
import re
import sys
from collections.abc import Iterator
from itertools import pairwise, product
from math import prod
from typing import Any

from gmpy2 import iroot, mpq, mpz

from zzstore import ZZStoreError
from zzstore.families import build, is_spec
from zzstore.molecule import Molecule
from zzstore.reading import Unreadable, read_each

Bond = tuple[int, int]


def macmahon(k: int, m: int, n: int) -> int:
    """The plane partitions in a box of these sides."""
    return int(prod(mpq(i + j + n - 1, i + j - 1) for i, j in product(range(1, k + 1), range(1, m + 1))))


def kasteleyn(molecule: Molecule) -> int | None:
    """The perfect matchings of a planar graph; None if it is not planar."""
    import networkx

    graph = networkx.Graph(molecule.bonds.tolist())
    graph.add_nodes_from(range(len(molecule)))
    planar, embedding = networkx.check_planarity(graph)
    if not planar:
        return None
    # This order keeps the matrix banded.
    place = {atom: index for index, atom in enumerate(networkx.utils.cuthill_mckee_ordering(graph))}
    rows: list[dict[int, mpq]] = [{} for _ in place]
    for first, second in _orient(embedding, set(networkx.minimum_spanning_tree(graph).edges)):
        rows[place[first]][place[second]], rows[place[second]][place[first]] = mpq(1), mpq(-1)
    pfaffian, exact = iroot(mpz(_absolute_determinant(rows)), 2)
    assert exact, "the determinant of a skew matrix is a square"
    return int(pfaffian)


def _orient(embedding: Any, arrows: set[Bond]) -> set[Bond]:
    """Direct the bonds outside a spanning tree so that an odd number run with each face, but for one face a part."""
    face_of: dict[Bond, list[Bond]] = {}
    for side in embedding.edges:
        if side not in face_of:
            atoms = embedding.traverse_face(*side)
            face = list(pairwise([*atoms, atoms[0]]))
            face_of |= dict.fromkeys(face, face)
    # The bonds outside the tree join the faces into a tree too, which is settled from its leaves.
    faces = list({id(face): face for face in face_of.values()}.values())
    while faces:
        face = faces.pop()
        free = [side for side in face if side not in arrows and side[::-1] not in arrows]
        if len(free) == 1:
            arrows.add(free[0][::-1] if sum(side in arrows for side in face) % 2 else free[0])
            faces.append(face_of[free[0][::-1]])
    return arrows


def _absolute_determinant(rows: list[dict[int, mpq]]) -> mpq:
    """By Gaussian elimination on sparse rows, which are used up."""
    starting_at: list[list[dict[int, mpq]]] = [[] for _ in rows]
    for row in filter(None, rows):
        starting_at[min(row)].append(row)
    determinant = mpq(1)
    for column, candidates in enumerate(starting_at):
        if not candidates:
            return mpq(0)
        pivot_row, *others = sorted(candidates, key=max)
        determinant *= (pivot := pivot_row.pop(column))
        for row in others:
            factor = row.pop(column) / pivot
            for index, value in pivot_row.items():
                row[index] = row.get(index, 0) - factor * value
                if not row[index]:
                    del row[index]
            if row:
                starting_at[min(row)].append(row)
    return abs(determinant)


def checks(result: dict[str, Any], molecule: Molecule | Unreadable | None) -> Iterator[tuple[str, bool]]:
    """Each claim, and whether it holds."""
    if "error" in result:
        yield "it was solved", False
        return
    coefficients = [mpz(digits) for digits in result["coefficients"]]
    stated = [mpz(result[key]) for key in ("kekule_count", "clar_covers", "clar_count")]
    yield "the counts follow from the coefficients", stated == [coefficients[0], sum(coefficients), coefficients[-1]]
    if not molecule and (sides := re.fullmatch(r"flake:(\d+),(\d+),(\d+)", result["name"])):
        yield "the Kekulé count is MacMahon's product", coefficients[0] == macmahon(*sorted(map(int, sides.groups())))
        yield "ZZ(-1) = 1", sum(coefficients[::2]) - sum(coefficients[1::2]) == 1
        return
    molecule = molecule or (build(result["name"]) if is_spec(result["name"]) else None)
    if not isinstance(molecule, Molecule):
        yield "its structure is known (see --structures)", False
    elif (count := kasteleyn(molecule)) is None:
        yield "it is planar, as the Pfaffian requires", False
    else:
        yield "the Kekulé count is Kasteleyn's Pfaffian", coefficients[0] == count


def results(files: list[str]) -> Iterator[dict[str, Any]]:
    with fileinput.input(files, encoding="utf-8") as lines:
        yield from (record for record in map(json.loads, filter(str.strip, lines)) if "formula" not in record)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", metavar="FILE", help="JSON lines; default: standard input")
    parser.add_argument("--structures", metavar="INPUT", help="what zzstore read, for results not named by a spec")
    arguments = parser.parse_args()
    molecules = read_each(arguments.structures) if arguments.structures else iter(())
    passed = failed = 0
    for result in results(arguments.files):
        claims = dict(checks(result, next(molecules, None)))
        wrong = [claim for claim, holds in claims.items() if not holds]
        print(f"{result['name']!r}: {'NOT TRUE that' if wrong else 'ok:'} {'; '.join(wrong or claims)}", flush=True)
        passed, failed = passed + (not wrong), failed + bool(wrong)
    print(f"{passed} passed, {failed} failed")
    return 0 if passed and not failed else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, ZZStoreError) as error:
        sys.exit(f"check_result: {error}")
    except (ValueError, KeyError, TypeError, IndexError) as error:
        sys.exit(f"check_result: a line is not a result of `zzstore --json`: {error!r}")
