import json
import runpy
import subprocess
import sys
from pathlib import Path

import networkx
import pytest
from series.running import C60, planar_code

import zzstore
from zzstore.reading import read

SCRIPT = Path(__file__).parents[2] / "scripts" / "check_result.py"
script = runpy.run_path(str(SCRIPT))


def failures(result):
    return [claim for claim, holds in script["checks"](result.to_dict(), None) if not holds]


def test_known_counts():
    assert [script["macmahon"](n, n, n) for n in range(1, 5)] == [2, 20, 980, 232848]
    graphs = [C60, networkx.dodecahedral_graph(), networkx.cubical_graph(), networkx.path_graph(5), [(0, 1), (2, 3)]]
    assert [script["kasteleyn"](next(read(graph))) for graph in graphs] == [12500, 36, 9, 0, 1]
    assert script["kasteleyn"](next(read(networkx.petersen_graph()))) is None


@pytest.mark.parametrize("spec", ["flake:4,2,7", "tube:4,4,9", "tube:5,0,3", "tube:3,1,2", C60])
def test_a_right_result_passes_and_a_wrong_count_fails(spec):
    right = zzstore.solve(spec, store=False)
    wrong = zzstore.Result(name=spec, atoms=right.atoms, coefficients=(right.kekule_count + 1, *right.coefficients[1:]))
    assert not failures(right)
    assert "Kekulé count" in failures(wrong)[0]


def test_a_wrong_higher_coefficient_of_a_flake_fails():
    assert failures(zzstore.Result(name="flake:2,2,2", atoms=24, coefficients=(20, 32, 16, 2))) == ["ZZ(-1) = 1"]


def test_the_exit_status(tmp_path):
    def status(text, *options):
        return subprocess.run([sys.executable, SCRIPT, *options], input=text, text=True, capture_output=True).returncode

    (tmp_path / "c60.planar").write_bytes(planar_code(C60))
    line = json.dumps(zzstore.solve(tmp_path / "c60.planar", store=False).to_dict())
    assert status(line, "--structures", tmp_path / "c60.planar") == 0
    assert status(line) == status("") == 1
