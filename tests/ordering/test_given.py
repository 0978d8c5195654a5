from dataclasses import replace

import numpy as np
import pytest

from zzstore.errors import InputError
from zzstore.families import build
from zzstore.molecule import Molecule
from zzstore.ordering import choose_order

BUTADIENE = Molecule.from_bonds("butadiene", 4, [(0, 1), (1, 2), (2, 3)], numbers=[1, 3, 4, 12])


def test_input_keeps_the_order():
    assert choose_order(BUTADIENE, "input").tolist() == [0, 1, 2, 3]


def test_zyx_sorts_by_z_then_y_then_x():
    points = np.array([(0, 0, 1.0), (1, 1, 0), (0, 1, 0), (2, 0, 0)])
    assert choose_order(replace(BUTADIENE, coordinates=points), "zyx").tolist() == [3, 2, 1, 0]


def test_zyx_ignores_rounding():
    flake = build("flake:4,4,4")
    noise = np.random.default_rng(0).uniform(-0.005, 0.005, flake.coordinates.shape)
    noisy = replace(flake, coordinates=flake.coordinates + noise)
    assert np.array_equal(choose_order(noisy, "zyx"), choose_order(flake, "zyx"))


def test_zyx_sorts_heights_that_are_close_all_the_way_along():
    points = np.random.default_rng(0).uniform(0, 2, (2000, 3))
    order = choose_order(Molecule.from_bonds("cloud", 2000, [], coordinates=points), "zyx")
    assert np.array_equal(order, points[:, 2].argsort())


def test_zyx_of_nothing():
    assert len(choose_order(Molecule.from_bonds("nothing", 0, [], coordinates=np.empty((0, 3))), "zyx")) == 0


def test_zyx_needs_coordinates():
    with pytest.raises(InputError, match="butadiene: the order zyx needs coordinates"):
        choose_order(BUTADIENE, "zyx")


@pytest.mark.parametrize(
    "data",
    [
        b"12 1 4 3",
        b"12\r\n1\r\n4\r\n3\r\n\r\n",
        b"[12, 1, 4, 3]\n",
        b'"12";"1";"4";"3"\n',
        b"# from the far end, caf\xe9\n12\t1 # first two\n4 3\n",
        b"12 5 1 2 4 3 6",
        b"1.200000000000000000e+01 1.0 4. +3",
        "12 1 4 3".encode("utf-16"),
        "12 1\N{NO-BREAK SPACE}4 3".encode("utf-8-sig"),
    ],
)
def test_a_file_as_people_write_it(tmp_path, data):
    (tmp_path / "order").write_bytes(data)
    assert choose_order(BUTADIENE, tmp_path / "order").tolist() == [3, 0, 2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 3\n4 C12", "line 2: 'C12' is not an atom number"),
        ("1 3 4 -12", "line 1: '-12' is not"),
        ("1 3 4 12.5", "line 1: '12.5' is not"),
        ("1 3 4 12 " + "9" * 5000, "line 1: '9999"),
        ("0 1 2 3", "line 1: there is no atom 0"),
        ("1 3\n4\n3 12", "line 3: atom 3 is already listed on line 1"),
        ("1 2 3 4", "lacks 1 of the 4 atoms of butadiene: 12"),
        ("", "lacks 4 of the 4"),
    ],
)
def test_a_bad_file_is_named_with_line_and_cause(tmp_path, text, message):
    (tmp_path / "order").write_text(text)
    with pytest.raises(InputError, match=message) as caught:
        choose_order(BUTADIENE, str(tmp_path / "order"))
    assert str(tmp_path / "order") in str(caught.value)


def test_neither_a_name_nor_a_file(tmp_path):
    with pytest.raises(InputError, match="give auto, zyx, input, or a file"):
        choose_order(BUTADIENE, str(tmp_path / "xyz"))
    with pytest.raises(InputError, match="cannot read the order"):
        choose_order(BUTADIENE, str(tmp_path))
