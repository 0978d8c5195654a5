import numpy as np
import pytest
from ordering.order_cases import C140, auto_chain, count, tidy_chain
from support import plain_sweep

from zzstore.families import build
from zzstore.molecule import Molecule
from zzstore.molecule.chain import Chain
from zzstore.solver import Settings, Solver
from zzstore.sweep.descent import Descent
from zzstore.sweep.forecast import forecast


def foreseen(chain, effort, kernel="native"):
    """The forecast once so many fragments are derived, in short stages, and whether that was the whole descent."""
    with Solver(Settings(store=False, kernel=kernel)) as solver:
        descent = Descent(chain, solver.space, solver.space.kernel)
        descent.add_roots(chain.whole())
        descent.fragments_a_second = effort
        while not descent.is_done and descent.derived < effort:
            descent.advance(descent.cuts[-1].level + 24)
        return forecast(descent), descent.is_done


@pytest.mark.parametrize("spec", ["flake:1,1,1", "flake:5,5,5", "tube:5,5,8", "tube:6,0,9", "tube:5,4,2"])
@pytest.mark.parametrize("kernel", ["native", "python"])
def test_a_small_descent_is_counted(spec, kernel):
    chain = tidy_chain(spec)
    size, exact = foreseen(chain, 100_000, kernel)
    fragments, widest = count(chain, step=1)
    assert exact
    assert size.fragments.shape == size.cut_rows.shape == (chain.atoms,)
    assert size.fragments.sum() == pytest.approx(fragments)
    assert widest / 1.5 <= size.cut_rows.max() <= widest * 1.5 + 3


def test_a_repeated_stage_costs_no_effort():
    size, exact = foreseen(tidy_chain("flake:6,6,200"), 100_000)
    assert exact
    assert size.fragments.sum() == pytest.approx(1_082_318)


@pytest.mark.parametrize("effort", [0, 2_000, 30_000, 300_000])
@pytest.mark.parametrize(
    ("spec", "fragments", "widest"),
    [
        ("flake:9,9,9", 4_847_486, 176_079),
        ("flake:10,10,10", 26_673_200, 771_453),
        ("tube:8,8,10", 1_075_922, 46_186),
        (C140, 351_604, 72_185),
    ],
)
def test_an_estimate_is_within_a_factor_of_two(spec, fragments, widest, effort):
    with plain_sweep():
        size, exact = foreseen(auto_chain(build(spec)), effort)
    assert not exact
    assert fragments / 2 < size.fragments.sum() < fragments * 2
    assert widest / 2 < size.cut_rows.max() < widest * 2


@pytest.mark.parametrize("how", ["auto", "shuffled"])
def test_a_hopeless_solve_has_a_huge_but_finite_forecast(how):
    flake = build("flake:30,30,30")
    chain = auto_chain(flake) if how == "auto" else Chain(flake, np.random.default_rng(0).permutation(len(flake)))
    size, exact = foreseen(chain, 100_000 // chain.words)
    assert not exact
    assert 1e18 < size.cut_rows.max() < np.inf
    assert 1e18 < size.fragments.sum() < np.inf


def test_nothing_follows_a_dead_end():
    flake = build("flake:12,12,12")
    lone_atom_first = Molecule.from_bonds("radical", len(flake) + 1, flake.bonds + 1)
    size, exact = foreseen(Chain(lone_atom_first, np.arange(len(flake) + 1)), 1_000)
    assert exact
    assert size.fragments.sum() == 0


def test_no_atoms():
    size, exact = foreseen(Chain(Molecule.from_bonds("nothing", 0, []), np.arange(0)), 1)
    assert exact
    assert size.fragments.shape == (0,)
