"""The levels at which cuts are kept. They are counted from a chain's end, so members of a family agree on them."""

from zzstore.solver.chain import Chain
from zzstore.solver.descent import Stop

_FEWEST_ATOMS = 96
_FIRST_MARK = 16
_MARKS_AN_OCTAVE = 8
_KEPT_RATIO = 0.75
"""Any shorter member finds a kept cut at about this share of its length, or nearer its head."""


def marks(chain: Chain) -> list[int]:
    """In order: some eight levels for each doubling of the depth, in step with the chain's period."""
    depths = set()
    depth = _FIRST_MARK
    while depth < chain.atoms >= _FEWEST_ATOMS:
        depths.add(depth - depth % (chain.period or 1))
        depth += (1 << depth.bit_length() - 1) // _MARKS_AN_OCTAVE
    return sorted(chain.atoms - depth for depth in depths if depth >= _FIRST_MARK)


def worth_keeping(chain: Chain, trail: list[Stop]) -> set[int]:
    """The first mark that can serve a longer member, then ever shallower ones for shorter members."""
    on_marks = set(marks(chain))
    stops = [stop for stop in trail if stop.level in on_marks]
    depths = [chain.atoms - stop.level for stop in [stop for stop in stops if stop.steady] or stops]
    kept = depths[:1]
    for depth, next_depth in zip(depths[1:], [*depths[2:], 0], strict=False):
        if next_depth < _KEPT_RATIO * kept[-1]:
            kept.append(depth)
    return {chain.atoms - depth for depth in kept}
