import gzip
import io
import subprocess
import sys
from itertools import islice

import ase
import networkx as nx
import pytest
from formats.samples import (
    METHYLNAPHTHALENE,
    NAPHTHALENE,
    atoms_of,
    embedded,
    graph_of,
    hexagon,
    naphthalene_files,
    planar_code,
    read_all,
    read_one,
    saved,
    xyz,
)
from rdkit import Chem

from zzstore.errors import InputError
from zzstore.families import build
from zzstore.reading import Unreadable, read, read_each

FILES = naphthalene_files()
BENZENE = xyz(hexagon())


def test_names(tmp_path):
    titles = ["energy: -1.5", "24", "pyrène", "pyrène", "a\x1b[2Jb", ""]
    content = "".join(xyz(hexagon(), title) for title in titles).encode("cp1252")
    names = [molecule.name for molecule in read_all(tmp_path, content)]
    assert names == ["sample", "sample#2", "pyrène", "pyrène#4", "a [2Jb", "sample#6"]
    assert read_one(tmp_path, FILES["csv"]).name == '1-methyl, "so"'
    assert read_one(tmp_path, FILES["smi"]).name == "a name"


def test_closed_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(InputError, match="standard input: it is closed"):
        list(read("-"))


def test_missing_file_and_folder(tmp_path):
    for source, message in ((tmp_path / "no", "no such file"), (tmp_path, "cannot be read"), ("flak:2", "no spec")):
        with pytest.raises(InputError, match=message):
            list(read(source))


@pytest.mark.parametrize(
    "content",
    [
        BENZENE + BENZENE.replace("-1.40000", "x") + BENZENE,
        "c1ccccc1\nc1ccncc1\nc1ccccc1\n",
        "EhEG\nEhE\nEhEG\n",
        b">>planar_code<<" + b"".join(map(planar_code, [nx.cycle_graph(6), nx.star_graph(4), nx.cycle_graph(6)])),
    ],
)
def test_reading_goes_on_after_a_bad_structure(tmp_path, content):
    first, bad, last = read_each(saved(tmp_path, content))
    assert isinstance(bad, Unreadable)
    assert (len(first), bad.name, len(last), last.name) == (6, "sample#2", 6, "sample#3")


@pytest.mark.parametrize(
    "piece", [planar_code(nx.dodecahedral_graph()), BENZENE.encode(), gzip.compress(b"EhEG\n", mtime=0)]
)
def test_an_endless_pipe_is_streamed(monkeypatch, piece):
    class Endless(io.RawIOBase):
        def readable(self):
            return True

        def readinto(self, buffer):
            buffer[: len(piece)] = piece
            return len(piece)

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Endless())))
    assert [molecule.name for molecule in islice(read("-"), 300)][-1] == "stdin#300"


def test_python_objects():
    symbols, *columns = zip(*atoms_of(METHYLNAPHTHALENE), strict=True)
    for source in (
        Chem.MolFromSmiles(METHYLNAPHTHALENE),
        embedded(METHYLNAPHTHALENE),
        ase.Atoms(symbols, list(zip(*columns, strict=True))),
        nx.relabel_nodes(NAPHTHALENE, lambda node: f"atom {node}"),
        list(NAPHTHALENE.edges),
        build("parallelogram:1,2").bonds,
        build("parallelogram:1,2"),
    ):
        assert nx.is_isomorphic(graph_of(*read(source)), NAPHTHALENE)


@pytest.mark.parametrize("source", [None, 5, [], [(1, 2, 3)], ["ab"], [(1, 1)], {1: [2]}, nx.star_graph(4), "a\0b"])
def test_bad_python_objects(source):
    with pytest.raises(InputError):
        list(read(source))


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit", None)
    with pytest.raises(InputError, match=r"pip install .*\[chem\]"):
        list(read("smiles:c1ccccc1"))


def test_xyz_imports_no_extra(tmp_path):
    code = "import sys, zzstore.reading as f; list(f.read(sys.argv[1])); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, saved(tmp_path, BENZENE)], text=True).split()
    assert "numpy" in modules
    assert not {"rdkit", "ase", "networkx", "scipy"} & set(modules)
