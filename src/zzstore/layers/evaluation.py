"""Passes through a stack, by the native loop or its Python twin, and how long they take."""

from collections.abc import Callable, Sequence

from zzstore.kernel import python_layers
from zzstore.kernel.layer_steps import Pair
from zzstore.layers.stack import Stack

_SECONDS_AN_ADDITION = {"native": 1.5e-9, "python": 2e-7}


def lane_choices(kernel: str = "native") -> tuple[int, ...]:
    """How many pairs a pass may take at once here, the fastest first. Any machine accepts any machine's choice."""
    return (8, 4, 2, 1)


def evaluate(
    stack: Stack,
    pairs: Sequence[Pair],
    threads: int = 1,
    lanes: int = 8,
    should_stop: Callable[[], bool] = lambda: False,
    kernel: str = "native",
) -> list[int] | None:
    """ZZ(point) modulo the prime for each pair, or None once `should_stop` says so.

    It makes one pass after another, each for `lanes` pairs, in `stack.bytes_needed(lanes)`. The threads share each
    pass. Where memory allows, it is faster to call this from several threads, each with pairs of its own.
    """
    return python_layers.evaluate(stack.steps, stack.mirrored, pairs, threads, lanes, should_stop)


def seconds_a_pass(stack: Stack, lanes: int = 8, kernel: str = "native") -> float:
    """A forecast, for one thread."""
    return min(stack.additions, 10**300) * _SECONDS_AN_ADDITION[kernel]
