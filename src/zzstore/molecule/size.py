"""The sizes that every builder and reader shares."""

from zzstore.errors import InputError

BOND_LENGTH = 1.42  # graphite's, in Å
MAX_ATOMS = 5_000_000  # a choice: a mistyped count is refused before it fills the memory


def check_size(atoms: int) -> None:
    """Refuse a structure of at least this many atoms, before any memory is spent on it."""
    if atoms > MAX_ATOMS:
        raise InputError(f"{atoms:,} atoms or more; the limit is {MAX_ATOMS:,}")
