"""Passes through a stack, by the native loop or its Python twin, and how long they take."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from zzstore.kernel import python_layers
from zzstore.kernel.layer_steps import Evaluate, Pair
from zzstore.layers.stack import Stack

# Seconds, rounded from passes through flakes, armchair hexagons and ribbons on a 2 GHz Xeon.
_NATIVE_ADDITION, _NATIVE_LANE, _NATIVE_CARRY, _NATIVE_STEP = 2.4e-9, 0.15e-9, 3e-8, 5e-7
_PYTHON_LANE, _PYTHON_LOOK_UP, _PYTHON_MOVE = 3e-8, 2e-6, 4e-5
_BEYOND_FLOATS = 10**280
_PYTHON_LANES = 16


def _native(kernel: str) -> Any:
    """The native module, if it is wanted and built."""
    name = "zzstore.kernel._layers"
    return import_module(name) if kernel == "native" and find_spec(name) else None


def lane_choices(kernel: str = "native") -> tuple[int, ...]:
    """How many pairs a pass can take at once here, the fastest first."""
    most = native.most_lanes() if (native := _native(kernel)) else _PYTHON_LANES
    return tuple(most >> halvings for halvings in range(most.bit_length()))


def evaluate(
    stack: Stack,
    pairs: Sequence[Pair],
    threads: int = 1,
    lanes: int = 8,
    should_stop: Callable[[], bool] = lambda: False,
    kernel: str = "native",
) -> list[int] | None:
    """ZZ(point) modulo the prime for each pair, or None once `should_stop` says so.

    It makes one pass after another, each for at most `lanes` pairs, in `stack.bytes_needed(lanes)`. The threads share
    each pass. Where memory allows, it is faster to call this from several threads, each with pairs of its own.
    """
    if not pairs or not stack.layers:
        return [0] * len(pairs)
    loop: Evaluate = (_native(kernel) or python_layers).evaluate
    return loop(
        stack.steps, stack.mirrored, pairs, threads, min(lanes, 1 << (len(pairs) - 1).bit_length()), should_stop
    )


def seconds_a_pass(stack: Stack, lanes: int = 8, kernel: str = "native") -> float:
    """A forecast, for one thread."""
    if stack.additions > _BEYOND_FLOATS:
        return float(_BEYOND_FLOATS)
    steps = list(zip(stack.steps, stack.ideals, strict=True))
    if _native(kernel):
        carried = sum(ideals for step, ideals in steps if step.links)
        adding = stack.additions * (_NATIVE_ADDITION + lanes * _NATIVE_LANE)
        return adding + carried * _NATIVE_CARRY + len(steps) * _NATIVE_STEP
    look_ups = sum(ideals * len(step.rows) for step, ideals in steps)
    moves = sum(step.repeats * step.half_moves // 2 for step in stack.steps)
    return stack.additions * lanes * _PYTHON_LANE + look_ups * _PYTHON_LOOK_UP + moves * _PYTHON_MOVE
