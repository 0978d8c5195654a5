"""Splitting a molecule into parts whose polynomials multiply."""

from collections.abc import Iterable, Iterator

from zzstore.molecule.graph import Adjacency, Molecule

Bridge = tuple[int, int, bool]  # its atoms, and whether it has an odd number of atoms on the second one's side
_MOST_ROUNDS = 4  # chosen: each round is a pass over all the atoms


def split(molecule: Molecule) -> list[list[int]] | None:
    """The atoms of each part, or None where it is plain that there is no cover.

    A bridge lies in no ring, and parity decides it: it is double in every cover if it has an odd number of atoms on
    each side, and otherwise in none. A dangling bond is the smallest case.
    """
    bonds = molecule.adjacency()
    atoms = list(range(len(molecule)))
    # Deciding bridges makes new ones. Those left after a few rounds are pruned by the kernel like any others.
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        parts, bridges = [], []
        for part, its_bridges, unbalanced in parts_and_bridges(bonds, atoms):
            if unbalanced or len(part) % 2:
                return None
            parts.append(part)
            bridges += its_bridges
        if not bridges or not rounds_left:
            break
        paired = [atom for first, second, double in bridges if double for atom in (first, second)]
        gone = set(paired)
        if len(gone) < len(paired):
            return None
        for first, second, _ in bridges:
            bonds[first].remove(second)
            bonds[second].remove(first)
        for atom in gone:
            for other in bonds[atom]:
                bonds[other].remove(atom)
            bonds[atom] = []
        atoms = [atom for atom in atoms if atom not in gone]
    return [sorted(part) for part in parts]


def parts_and_bridges(bonds: Adjacency, atoms: Iterable[int]) -> Iterator[tuple[list[int], list[Bridge], bool]]:
    """One depth-first search. For each part: its atoms, its bridges, and whether it has two unequal sublattices."""
    number = [-1] * len(bonds)
    lowest = [0] * len(bonds)
    starred = [False] * len(bonds)
    for start in atoms:
        if number[start] >= 0:
            continue
        part, bridges, bipartite = [start], [], True
        number[start] = 0
        path = [(start, -1, iter(bonds[start]))]
        while path:
            atom, parent, others = path[-1]
            for other in others:
                if number[other] < 0:
                    number[other] = lowest[other] = len(part)
                    starred[other] = not starred[atom]
                    part.append(other)
                    path.append((other, atom, iter(bonds[other])))
                    break
                if other != parent and number[other] < number[atom]:
                    lowest[atom] = min(lowest[atom], number[other])
                    bipartite &= starred[other] != starred[atom]
            else:
                path.pop()
                if path:
                    if lowest[atom] < lowest[parent]:
                        lowest[parent] = lowest[atom]
                    elif lowest[atom] == number[atom]:
                        bridges.append((parent, atom, (len(part) - number[atom]) % 2 == 1))
        yield part, bridges, bipartite and 2 * sum(starred[atom] for atom in part) != len(part)
