"""Solving a family: what the store lacks is gathered into as few sweeps as possible, or solved by layers."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace

from zzstore.errors import InputError
from zzstore.molecule import Atoms, Molecule
from zzstore.result import Result
from zzstore.series.family.nesting import Host
from zzstore.series.family.ranges import Family
from zzstore.solver import Solver

_OPEN_HOSTS = 3
"""A member is tried in this many longer ones. Where nothing nests, that keeps the search linear. A choice."""


@dataclass(eq=False)
class _Nest:
    host: Host
    copies: dict[int, Atoms]
    """By n, the host itself first."""

    def admit(self, n: int, member: Molecule) -> bool:
        if (atoms := self.host.tail_copy(member)) is not None:
            self.copies[n] = atoms
        return atoms is not None


def solve_members(family: Family, solver: Solver) -> Iterator[Result]:
    """Each member's result, shortest first, as soon as it is known."""
    if solver.settings.order not in ("auto", "zyx", "input"):
        raise InputError("the order of a family is auto, zyx or input: a file of atom numbers fits one member only")
    results, nests = ({}, []) if solver.settings.method == "layers" else _plan(family, solver)
    for n in family.numbers:
        if n not in results and (nest := next((nest for nest in nests if n in nest.copies), None)):
            nests.remove(nest)
            results |= _solve_nest(family, nest, results, solver)
        yield results.get(n) or solver.solve(family.member(n))


def _plan(family: Family, solver: Solver) -> tuple[dict[int, Result], list[_Nest]]:
    stored: dict[int, Result] = {}
    nests: list[_Nest] = []
    for n in reversed(family.numbers):
        solver.control.check()
        member = family.member(n)
        # Stored members join too. They cost little, and make the masks as wide as those of the cuts that they left.
        nested = any(nest.admit(n, member) for nest in nests[-_OPEN_HOSTS:])
        if result := solver.look_up(member):
            stored[n] = result
        elif not nested:
            order = solver.order(member)
            nests.append(_Nest(Host(member, order), {n: order}))
    return stored, nests


def _solve_nest(family: Family, nest: _Nest, stored: Container[int], solver: Solver) -> dict[int, Result]:
    """None of the members, if they are quicker one by one."""
    host, subsets = nest.host, list(nest.copies.values())
    if len(subsets) == 1:
        return {n: solver.solve(host.molecule) for n in nest.copies}
    lacking = {n: len(atoms) for n, atoms in nest.copies.items() if n not in stored}
    begun = solver.has_begun_nested(host.molecule, host.order, subsets)
    if not begun and solver.choice.one_by_one(map(family.member, lacking), sum(lacking.values()), host.molecule):
        return {}
    results = solver.solve_nested(host.molecule, host.order, subsets)
    found = zip(nest.copies, results, strict=True)
    named = {n: replace(result, name=family.name(n)) for n, result in found if n not in stored}
    if solver.space.writable_store:
        for n, result in named.items():
            solver.remember(family.member(n), result)
        solver.space.flush("the members")
    return named
