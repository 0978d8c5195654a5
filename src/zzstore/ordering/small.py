"""The order of a small molecule, for which a search would take far longer than the solve."""

from zzstore.kernel.protocol import Kernel
from zzstore.molecule import Molecule
from zzstore.molecule.chain import SMALL_BELOW, Chain

_STATES_A_TRY_AND_ATOM = 32
"""Tuned on benzenoids of 11 rings and the isomers of C60: more tries cost what they save."""
_MOST_STATES = 1 << 21
"""Some 50,000 fragments, which take about as long as a search."""


def small_chain(molecule: Molecule, kernel: Kernel) -> Chain | None:
    """Of a connected molecule. None if it is long or wide enough to repay a search."""
    if len(molecule) >= SMALL_BELOW:
        return None
    chain, states = kernel.quick_chain(molecule, _STATES_A_TRY_AND_ATOM * len(molecule))
    return chain if states <= _MOST_STATES else None
