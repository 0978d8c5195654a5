import networkx as nx
import numpy as np
import pytest
from formats.samples import read_all, read_one
from support import run

from zzstore.errors import InputError
from zzstore.formats.writing import write
from zzstore.reading import read

SPECS = ["flake:2,3,4", "zigzag:5", "tube:6,6,2", "tube:5,0,2", "tube:4,1,1", "tube:3,0,3", "tube:2,0,3", "tube:1,1,4"]
SPECS += ["spiral:60:1,7,9,11,13,15,18,20,22,24,26,32", "smiles:c1ccc2c(c1)ccc1ccc3ccc4ccc5ccccc5c4c3c12.C=C"]


@pytest.mark.parametrize("format", ["xyz", "adjacency"])
@pytest.mark.parametrize("spec", SPECS)
def test_a_written_file_reads_back_as_the_same_graph(tmp_path, spec, format):
    (molecule,) = read(spec)
    assert read_one(tmp_path, write(molecule, format)).bonds.tolist() == molecule.bonds.tolist()


def test_buckminsterfullerene_comes_out_round(tmp_path):
    points = read_one(tmp_path, write(*read(SPECS[-2]), "xyz")).coordinates
    assert np.linalg.norm(points - points.mean(axis=0), axis=1) == pytest.approx(3.52, abs=0.03)


def test_a_long_tube_does_not_collapse(tmp_path):
    (tube,) = read(next(read("tube:5,5,20")).bonds)
    points = read_one(tmp_path, write(tube, "xyz")).coordinates
    far_apart = nx.floyd_warshall_numpy(nx.Graph(tube.bonds.tolist()), range(len(tube))) > 5
    assert np.linalg.norm(points[:, None] - points, axis=2)[far_apart].min() > 5


def test_a_graph_that_no_geometry_shows_is_refused():
    tree = nx.balanced_tree(2, 11)
    with pytest.raises(InputError, match="adjacency list"):
        write(*read(tree), "xyz")


def test_build_spares_its_inputs(tmp_path):
    source, link, order = tmp_path / "in.xyz", tmp_path / "link.xyz", tmp_path / "order"
    source.write_text(text := "Cc1ccccc1\n")
    order.write_text("2 3 4 5 6 7\n")
    link.symlink_to(source)
    with source.open() as stdin:
        for arguments in (
            [source, "-o", source],
            [source, "-o", link],
            ["-", "-o", source],
            [source, "--order", order, "-o", order],
        ):
            done = run("build", *arguments, stdin=stdin)
            assert (done.returncode, "would be overwritten" in done.stderr) == (2, True)
    assert source.read_text() == text


def test_the_build_command(tmp_path):
    assert run("build", "flake:2,2,2").stdout.startswith("24\nflake:2,2,2\nC ")
    (tmp_path / "two.smi").write_text("Cc1ccccc1\nc1ccc2ccccc2c1\n")
    done = run("build", tmp_path / "two.smi", "-o", tmp_path / "two.con", "--order", "auto")
    assert "left out C1" in done.stderr
    assert [len(molecule.rings) for molecule in read_all(tmp_path, (tmp_path / "two.con").read_text())] == [1, 2]
    for target in ("flake.pdb", "no/folder.xyz"):
        assert run("build", "flake:2,2,2", "-o", tmp_path / target).returncode == 2
        assert not (tmp_path / target).exists()
