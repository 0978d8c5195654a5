"""Lists of hydrocarbons are read by a shorter way, which must give what the whole chemistry gives."""

import random
from functools import cache

import networkx as nx
import pytest
from brute_force import random_molecule
from rdkit import Chem

from zzstore.chemistry import pi_graph
from zzstore.formats.molecules import rdkit_molecules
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
    monkeypatch.setattr(rdkit_molecules, "_from_bond_orders", lambda _: None)
    assert quick == [outcome(text, options) for text in texts]
