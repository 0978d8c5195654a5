"""Whatever is done to a file, only a sound molecule or our own error comes out."""

import random

import pytest
from formats.samples import naphthalene_files, saved

from zzstore.reading import Unreadable, read_each

PIECES = [b"", b" ", b"\n", b"\n\n", b"0", b"1", b"-1", b"9" * 25, b"1e999", b"nan", b",", b'"', b"#", b"\0", b"\xff"]
PIECES += [b"C", b"H", b"X", b"Fe", b".", b"(", b"\t", "²".encode(), "٣".encode(), b"9" * 5000]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        separator = rng.choice([b"\n", b" ", None])
        parts = data.split(separator) if separator else [bytes([byte]) for byte in data] or [b""]
        place, other = rng.randrange(len(parts)), rng.choice(parts)
        match rng.randrange(5):
            case 0:
                del parts[place]
            case 1:
                del parts[place:]
            case 2:
                parts.insert(place, other)
            case 3:
                parts[place] = other
            case 4:
                parts[place] = rng.choice(PIECES)
        data = (separator or b"").join(parts)
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", naphthalene_files())
def test_mutated_files(tmp_path, kind):
    content, rng = naphthalene_files()[kind], random.Random(kind)
    refused = 0
    for _ in range(80):
        path = saved(tmp_path, mutated(content if isinstance(content, bytes) else content.encode(), rng))
        for item in read_each(path):
            if isinstance(item, Unreadable):
                refused += 1
                assert item.error.startswith(str(path))
                assert item.error.isprintable()
            else:
                around = item.adjacency()
                assert all(atom in around[other] and atom != other for atom, row in enumerate(around) for other in row)
    assert refused
