"""Passes through a stack, by the native loop or its Python twin, and how long they take."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from zzstore.kernel import python_layers
from zzstore.kernel.layer_steps import Evaluate, Pair
from zzstore.layers.stack import Stack

_SECONDS_AN_ADDITION = {"native": 3e-9, "python": 2e-7}
_PYTHON_LANES = 8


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
    return min(stack.additions, 10**300) * _SECONDS_AN_ADDITION["native" if _native(kernel) else "python"]
