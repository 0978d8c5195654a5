"""Molecules and exact counts for the tests of the order."""

import networkx as nx
import numpy as np

from zzstore.families import build
from zzstore.kernel.choose import make_kernel
from zzstore.kernel.protocol import UNLIMITED
from zzstore.molecule import Molecule
from zzstore.molecule.chain import Chain
from zzstore.ordering import choose_order

C60 = "spiral:60:1,7,9,11,13,15,18,20,22,24,26,32"
C140 = "spiral:140:1,17,20,23,26,29,48,51,54,57,60,72"


def shuffled(molecule, seed):
    """Renumbered, and with no coordinates."""
    rank = np.random.default_rng(seed).permutation(len(molecule))
    return Molecule.from_bonds(molecule.name, len(molecule), rank[molecule.bonds])


def auto_chain(molecule, seed=0, **options):
    molecule = shuffled(molecule, seed)
    order = choose_order(molecule, **options)
    assert sorted(order) == list(range(len(molecule)))
    return Chain(molecule, order)


def tidy_chain(spec):
    molecule = build(spec)
    return Chain(molecule, choose_order(molecule, "zyx"))


def count(chain, step=40):
    """All the fragments, and the widest of the cuts that are `step` levels apart."""
    kernel = make_kernel()
    masks, fragments, widest = chain.whole(), 0, 1
    for first in range(0, chain.atoms, step):
        last = min(first + step, chain.atoms)
        reached = kernel.expand(
            chain, first, last, masks, unpruned=first == 0, max_fragments=2_000_000, max_bytes=UNLIMITED
        )
        assert reached, "far too many fragments"
        stage, masks = reached
        fragments, widest = fragments + stage.fragments, max(widest, len(masks))
    return fragments, widest


def from_graph(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return Molecule.from_bonds("graph", len(graph), list(graph.edges))


def leapfrog(cage):
    """The fullerene with three times the atoms."""
    _, embedding = nx.check_planarity(nx.Graph(cage.bonds.tolist()))
    darts = list(embedding.edges)
    bonds = [(dart, dart[::-1]) for dart in darts] + [(dart, embedding.next_face_half_edge(*dart)) for dart in darts]
    return from_graph(nx.Graph(bonds))


def capped_tube(rows):
    """A (5,0) tube between two halves of C20."""
    far_cap = ",".join(str(7 + 5 * rows + index) for index in range(6))
    return build(f"spiral:{20 + 10 * rows}:1,2,3,4,5,6,{far_cap}")


def moebius_strip(length):
    """Three rows of rings, joined end to end with a half twist."""
    along = [((row, at), (row, at + 1)) for row in range(4) for at in range(2 * length - 1)]
    across = [((row, at), (row + 1, at)) for row in range(3) for at in range(row % 2, 2 * length, 2)]
    join = [((row, 2 * length - 1), (3 - row, 0)) for row in range(4)]
    return from_graph(nx.Graph(along + across + join))


def fused_tree(generations, sides):
    """Rings fused onto the given sides of each ring of the last generation. Side 0 faces the parent."""
    graph, tips = nx.Graph([(0, 1)]), [(0, 1)]
    for _ in range(generations):
        rings = []
        for first, second in tips:
            rings.append([second, first, *range(len(graph), len(graph) + 4)])
            nx.add_cycle(graph, rings[-1])
        tips = [(ring[side], ring[(side + 1) % 6]) for ring in rings for side in sides]
    return from_graph(graph)


def polyphenylene(rings):
    bonds = [(6 * ring + at, 6 * ring + (at + 1) % 6) for ring in range(rings) for at in range(6)]
    return Molecule.from_bonds("polymer", 6 * rings, bonds + [(6 * ring - 3, 6 * ring) for ring in range(1, rings)])
