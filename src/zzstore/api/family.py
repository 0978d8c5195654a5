"""The function that mirrors `zzstore family`."""

from typing import Unpack

from zzstore.api.solving import RunOptions, interruptible_solver
from zzstore.result import Result
from zzstore.series.family.members import solve_members
from zzstore.series.family.ranges import Family
from zzstore.solver import Settings


def family(spec: str, **options: Unpack[RunOptions]) -> list[Result]:
    """The ZZ polynomial of each member of a family, in one sweep. One number of the spec is a range.

    >>> import zzstore
    >>> [member.kekule_count for member in zzstore.family("zigzag:1..6", store=False)]
    [2, 3, 5, 8, 13, 21]
    """
    members = Family.parse(spec)
    with interruptible_solver(Settings.from_options(options)) as solver:
        return list(solve_members(members, solver))
