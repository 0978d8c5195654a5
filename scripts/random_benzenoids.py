#!/usr/bin/env python3
"""Print random benzenoids as SMILES, for timing `zzstore batch`. The same seed gives the same list.

    scripts/random_benzenoids.py 2000 > benzenoids.smi

Each is grown a ring at a time. It has no hole, and as many atoms on one sublattice as on the other, so that nearly all
have a Kekulé structure. Compact shapes come up more than once, as in a random sample. Needs RDKit.
"""

import argparse
import random
from itertools import count, islice

from rdkit import Chem

from zzstore.families.benzenoids import CORNERS

Site = tuple[int, int]

NEXT_RINGS = [(0, 2), (3, 1), (3, -1), (0, -2), (-3, -1), (-3, 1)]


def grown(rings: int, chance: random.Random) -> list[Site]:
    """The rings' centres. A place is the likelier the more rings it touches, so most shapes are pericondensed."""
    centres = [(0, 0)]
    while len(centres) < rings:
        (y, z), (dy, dz) = chance.choice(centres), chance.choice(NEXT_RINGS)
        if (y + dy, z + dz) not in centres:
            centres.append((y + dy, z + dz))
    return centres


def smiles(centres: list[Site]) -> str | None:
    """None if the shape has a hole or unequal sublattices."""
    rings = [[(y + dy, z + dz) for dy, dz in CORNERS.tolist()] for y, z in centres]
    index = {site: atom for atom, site in enumerate(sorted({site for ring in rings for site in ring}))}
    bonds = {tuple(sorted((index[ring[k - 1]], index[ring[k]]))) for ring in rings for k in range(6)}
    if len(bonds) - len(index) + 1 != len(rings) or 2 * sum(y % 3 == 1 for y, _ in index) != len(index):
        return None
    molecule = Chem.RWMol()
    for _ in index:
        molecule.AddAtom(Chem.Atom("C"))
    for first, second in sorted(bonds):
        molecule.AddBond(first, second, Chem.BondType.AROMATIC)
    molecule.UpdatePropertyCache(strict=False)
    return Chem.MolToSmiles(molecule)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("count", type=int)
    parser.add_argument("--rings", type=int, default=11)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    found = filter(None, (smiles(grown(arguments.rings, chance)) for _ in count()))
    for number, text in enumerate(islice(found, arguments.count), start=1):
        print(f"{text} b{number}")


if __name__ == "__main__":
    main()
