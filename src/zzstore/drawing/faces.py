"""A molecule's small rings of any size, and the rims that they leave."""

from collections import Counter, defaultdict
from itertools import combinations

from zzstore.molecule import Molecule

_LARGEST_FACE = 10  # a choice: a larger ring is taken for a hole


def sides_of(ring: list[int]) -> list[frozenset[int]]:
    return [frozenset((ring[k - 1], ring[k])) for k in range(len(ring))]


def small_faces(molecule: Molecule) -> list[list[int]]:
    """The shortest ring through each pair of bonds at an atom, unless it goes round smaller ones."""
    adjacency = molecule.adjacency()
    rings = {
        frozenset(ring): ring
        for atom, others in enumerate(adjacency)
        for first, second in combinations(others, 2)
        if (ring := _shortest_ring(adjacency, first, atom, second))
    }
    faces, taken = [], set[frozenset[int]]()
    for ring in sorted(rings.values(), key=len):
        angles = {frozenset((ring[k - 2], ring[k - 1], ring[k])) for k in range(len(ring))}
        if not angles & taken:
            faces.append(ring)
            taken |= angles
    return faces


def _shortest_ring(adjacency: list[list[int]], first: int, middle: int, last: int) -> list[int] | None:
    paths, seen = [[middle, first]], {middle, first}
    for path in paths:
        if path[-1] == last:
            return path
        if len(path) < _LARGEST_FACE:
            paths += [[*path, other] for other in adjacency[path[-1]] if other not in seen]
            seen.update(adjacency[path[-1]])
    return None


def longest_rim(faces: list[list[int]]) -> list[int]:
    """The longest cycle of bonds that have a face on one side only. Empty for a closed cage."""
    sides = Counter(side for face in faces for side in sides_of(face))
    around = defaultdict(list)
    for first, second in (bond for bond, count in sides.items() if count == 1):
        around[first].append(second)
        around[second].append(first)
    longest: list[int] = []
    while around:
        rim = [next(iter(around))]
        while onward := [other for other in around.pop(rim[-1]) if other in around]:
            rim.append(onward[0])
        longest = max(longest, rim, key=len)
    return longest
