"""Lists of hydrocarbons are read by a shorter way, which must give what the whole chemistry gives."""

import random
from functools import cache

import networkx as nx
import pytest
from brute_force import random_molecule
from rdkit import Chem

from zzstore.chemistry import pi_graph
from zzstore.formats.molecules import rdkit_molecules
from zzstore.formats.molecules.plain_smiles import plain_structure
from zzstore.reading import ReadOptions, Unreadable, read_each


@cache
def random_smiles(seed):
    """Aromatic, with some bonds single or double, some atoms aliphatic, and at times a fourth neighbour."""
    draw, molecule = random.Random(seed), Chem.RWMol()
    graph = nx.Graph(random_molecule(seed).bonds.tolist())
    graph = nx.convert_node_labels_to_integers(graph.subgraph(max(nx.connected_components(graph), key=len)))
    if draw.random() < 0.2:
        graph.add_edge(*draw.sample(list(graph), 2))
    oddness = draw.choice([0, 0.05, 0.2, 0.6])
    for _ in graph:
        molecule.GetAtomWithIdx(molecule.AddAtom(Chem.Atom("C"))).SetIsAromatic(draw.random() >= oddness)
    for bond in graph.edges:
        kind = draw.choice(["SINGLE", "DOUBLE"]) if draw.random() < oddness else "AROMATIC"
        molecule.AddBond(*bond, getattr(Chem.BondType, kind))
    molecule.UpdatePropertyCache(strict=False)
    return Chem.MolToSmiles(molecule).replace(":", "").replace("[c]", "c").replace("[C]", "C")


def outcome(smiles, options):
    (item,) = read_each(f"smiles:{smiles}", options)
    return item if isinstance(item, Unreadable) else (item.neighbours.tolist(), item.numbers.tolist(), item.notes)


@pytest.mark.parametrize("options", [ReadOptions(), ReadOptions(all_carbons=True), ReadOptions(bond_cutoff=1.6)])
def test_the_shorter_way_reads_what_the_whole_chemistry_reads(options, monkeypatch):
    texts = ["c", "C", "cc", "C=C", "C=C=C", "c-c", "C/C=C\\C=C", "C(=C)(=C)=C", "c1ccccc1=C", "c1ccccc1-c1ccccc1"]
    texts += map(random_smiles, range(120))
    is_plain, verdicts = pi_graph._is_all_unsaturated_carbon, []
    monkeypatch.setattr(
        pi_graph, "_is_all_unsaturated_carbon", lambda atoms: verdicts.append(is_plain(atoms)) or verdicts[-1]
    )
    quick = [outcome(text, options) for text in texts]
    assert min(verdicts.count(True), verdicts.count(False)) > 15
    monkeypatch.setattr(pi_graph, "_is_all_unsaturated_carbon", lambda _: False)
    monkeypatch.setattr(rdkit_molecules, "plain_structure", lambda _: None)
    assert quick == [outcome(text, options) for text in texts]


def bond_set(bonds):
    return sorted(map(sorted, bonds.tolist()))


def test_what_is_read_without_rdkit_is_what_rdkit_reads(monkeypatch):
    draw, accepted = random.Random(1), 0
    monkeypatch.setattr(rdkit_molecules, "plain_structure", lambda _: None)
    sound = ["c1ccc2c(c1)ccc1ccccc12", "C1=CC=C(C=C1)C=C", "c%10ccc(cc%10)-c0ccccc0", "C=1C=CC=CC1", "c1c(c(c)c)c1"]
    for _ in range(4000):
        letters = list(draw.choice(sound))
        for _ in range(draw.randint(0, 3)):
            at = draw.randrange(len(letters))
            letters[at : at + draw.randint(0, 1)] = draw.choice(["", *"cccC=-()012%", "%10", "(c)", "11", "33", "3c3"])
        if plain := plain_structure(text := "".join(letters)):
            accepted += text not in sound
            full = rdkit_molecules.from_smiles(text)
            assert bond_set(plain.bonds) == bond_set(full.bonds), text
            assert bond_set(plain.multiple) == bond_set(full.multiple), text
            assert (plain.elements.tolist(), plain.saturated.tolist()) == (
                full.elements.tolist(),
                full.saturated.tolist(),
            )
    assert accepted > 100
