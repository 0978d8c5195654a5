import networkx as nx
import pytest
from formats.samples import (
    METHYLNAPHTHALENE,
    NAPHTHALENE,
    atom_lines,
    atoms_of,
    gaussian_log,
    graph_of,
    hexagon,
    naphthalene_files,
    planar_code,
    read_all,
    read_one,
    xyz,
)

from zzstore.errors import InputError
from zzstore.families import build

FILES = naphthalene_files()
TEXTS = [name for name, content in FILES.items() if isinstance(content, str)]
BENZENE = xyz(hexagon())


def is_naphthalene(molecule):
    return nx.is_isomorphic(graph_of(molecule), NAPHTHALENE)


@pytest.mark.parametrize("kind", FILES)
def test_every_format_is_recognised_from_its_content(tmp_path, kind):
    molecule = read_one(tmp_path, FILES[kind])
    assert is_naphthalene(molecule)
    assert all(note.startswith("left out") for note in molecule.notes)


@pytest.mark.parametrize("kind", TEXTS)
def test_files_as_people_save_them(tmp_path, kind):
    text = FILES[kind]
    for content in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.encode("utf-16-be"),
        text.encode("utf-32"),
        text.replace("\n", "\r\n") + "\x1a",
        text.replace("\n", "\r"),
        text.rstrip(),
        text + "\n \n\n",
        "\n" + text,
        text.replace("\n", " \n"),
    ):
        assert is_naphthalene(read_one(tmp_path, content)), content


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("C", "c"),
        lambda text: text.replace("C", "C12"),
        lambda text: text.replace("C", "6"),
        lambda text: text.replace(" ", "\t"),
        lambda text: text.replace(" ", ","),
        lambda text: text.replace(" ", ", "),
        lambda text: text.replace(".", ","),
        lambda text: text.replace(".", ",").replace(" ", ";"),
        lambda text: text.replace("-", "−").replace(" ", "\xa0"),
        lambda text: text.replace("1.40000", "1400D-3"),
        lambda text: text.replace("1.40000", "1400*^-3"),
    ],
)
def test_ways_to_write_an_atom(tmp_path, change):
    assert read_one(tmp_path, change(BENZENE)).coordinates == pytest.approx(read_one(tmp_path, BENZENE).coordinates)


def test_numbers_count_every_atom_of_the_input(tmp_path):
    atoms = [atom for pair in zip(hexagon(2.5, "H"), hexagon(), strict=True) for atom in pair]
    assert read_one(tmp_path, xyz(atoms)).numbers.tolist() == [2, 4, 6, 8, 10, 12]
    for table in ("1 2\n2 3\n3 4\n4 5\n5 6\n", "2 4\n4 6\n6 8\n8 10\n10 12\n"):
        chain = read_one(tmp_path, xyz(atoms) + "5\n" + table)
        assert chain.bonds.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]]
        assert "own bonds have none: atoms 2–12" in chain.notes[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("hello there\n", "line 1: .* no known format"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        ("7" + BENZENE[1:], "line 8: line 1 announces 7 atoms, but they end after 6"),
        ("7" + BENZENE[1:] + BENZENE, "line 9: line 1 announces 7 atoms"),
        ("5" + BENZENE[1:], "line 8: one more atom after the 5"),
        ("9000000000" + BENZENE[1:], "line 1: .* limit"),
        (BENZENE[:-10], "line 8: .* cut"),
        (BENZENE.replace("-1.40000", "nan"), "line 6: 'nan' is not a coordinate"),
        (BENZENE.replace("-1.40000", "1_4"), "line 6: '1_4' is not a coordinate"),
        (BENZENE.replace("C -1.4", "Q -1.4"), "line 6: 'Q' is not an element"),
        (BENZENE + "2\n1 2\n2 7\n", "line 11: a bond must join"),
        (BENZENE + "3\n1 2\n2 3\n", "announces 3 bonds, but 2"),
        (BENZENE.replace("C", "1"), "no carbon"),
        ("3\n1 2 0 0\n2 1 3 0\n3 0 0 0\n", "line 3: atom 2 lists atom 3, which does not list it"),
        ("2\n1 2 0 0\n2 1 9 0\n", "line 3: atom 2 lists atom 9, but the atoms are 1 to 2"),
        ("2\n1 2 2 0\n2 1 1 0\n", "line 2: atom 1 lists atom 2 twice"),
        ("4\n1 2 0 0\n2 1 0 0\n", "line 3: line 1 announces 4 atoms"),
        ("2\n1 2 0 0\n2 1 0 0\n3 4 0 0\n4 3 0 0\n", "line 4: one more row"),
        ("5\n1 2 3 4 5\n2 1\n3 1\n4 1\n5 1\n", r"line 2: atom 1 has more than 3 neighbours \(2, 3, 4, 5\)"),
        (FILES["planar_code"][:-3], "graph 1 .* cut"),
        (b">>planar_code<<" + planar_code(nx.complete_graph(4)).replace(b"\2\3\4", b"\2\2\4"), "listed twice"),
        (FILES["xyz, gzip"][:-20], "cut"),
        (FILES["mol"][:600], "cut"),
        (FILES["mol2, GAFF"].rpartition("\n1")[0], "line 3: .* bonds are announced"),
        ("c1ccccc1 a\nc1ccc b\n", "line 2: 'c1ccc.*not valid SMILES"),
        ("c1ccccc1\nc1ccccc1–c1ccccc1\n", "line 2: .*not valid SMILES"),
    ],
)
def test_bad_files_are_named_with_their_line(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"sample\.dat.*{message}"):
        read_all(tmp_path, content)


@pytest.mark.parametrize("dtype", ["<u2", ">u2"])
@pytest.mark.parametrize("atoms", [256, 300, 514])
def test_two_byte_planar_code_of_unstated_byte_order(tmp_path, dtype, atoms):
    prism = nx.circular_ladder_graph(atoms // 2)
    first, second = read_all(tmp_path, b">>planar_code<<" + 2 * planar_code(prism, dtype))
    assert nx.utils.edges_equal(graph_of(first).edges, prism.edges)
    assert second.bonds.tolist() == first.bonds.tolist()


def test_graph6_of_more_than_62_atoms(tmp_path):
    flake = build("flake:4,4,4")
    assert read_one(tmp_path, nx.to_graph6_bytes(graph_of(flake))).bonds.tolist() == flake.bonds.tolist()


def test_a_cut_gaussian_log_gives_its_last_whole_geometry(tmp_path):
    log = gaussian_log(atoms_of(METHYLNAPHTHALENE), hexagon(), ending="")[:-100]
    molecule = read_one(tmp_path, log)
    assert is_naphthalene(molecule)
    assert "did not end normally" in molecule.notes[-1]


def test_gaussian_z_matrix_and_linked_jobs(tmp_path):
    rows = "C1\nC2 C1 r\nC3 C2 r C1 a\nC 3 r 2 a 1 0.0\nC 4 r 3 a 2 0.0 0\nC 5 1.4 4 120. 3 -d\n"
    job = f"#p hf\n\nring\n\n0,1\n{rows}\nr=1.4\na 120.0\nd=0.\n\n"
    again = f"--Link1--\n# geom=check\n\nsame\n\n0 1\n\n--link1--\n#\n\nnext\n\n0 1\n{atom_lines(hexagon())}"
    assert [(each.name, len(each.rings)) for each in read_all(tmp_path, job + again)] == [("ring", 1), ("next", 1)]


def test_pdb_models_and_partial_bonds(tmp_path):
    lines = FILES["pdb"].splitlines(keepends=True)
    atoms, bonds = ([line for line in lines if line.startswith(word)] for word in ("HETATM", "CONECT"))
    model = "".join(["MODEL 1\n", *atoms, "ENDMDL\n"])
    assert [is_naphthalene(each) for each in read_all(tmp_path, 2 * model + "".join(bonds))] == [True, True]
    partial = read_one(tmp_path, "".join(atoms + bonds[:2]))
    assert is_naphthalene(partial)
    assert "found from distances" in partial.notes[-1]
