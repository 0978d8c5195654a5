"""Fitting the passes of the layer method to a machine's memory and threads, and what they then cost."""

from dataclasses import dataclass
from typing import NamedTuple

from zzstore.errors import TooLargeError
from zzstore.layers.evaluation import lane_choices, seconds_a_pass
from zzstore.layers.residues import pairs_needed
from zzstore.layers.stack import Stack
from zzstore.runs.machine import default_threads
from zzstore.runs.workspace import Workspace
from zzstore.sweep.cost import HOPELESS_SECONDS, Cost
from zzstore.units import format_duration, format_size

# Of starting passes and assembling their residues, as timed on flakes, and on ribbons of degree 300.
_SECONDS_A_PAIR, _SECONDS_A_PAIR_AND_TERM = 10e-6, 250e-9
_THREAD_EXPONENT = 0.9  # chosen: passes share nothing but the bandwidth of the memory
_BYTES_A_PAIR = 16
"""In the store."""


class Layout(NamedTuple):
    lanes: int
    """The pairs in one pass."""
    at_once: int
    """Passes."""
    threads: int
    """That share each of them."""


def fits(stack: Stack, space: Workspace) -> bool:
    return stack.bytes_needed(1) <= space.budget.memory


def _why_no_lane(stack: Stack, space: Workspace) -> str:
    needed, memory = format_size(stack.bytes_needed(1)), format_size(space.budget.memory)
    return f"a pass through its layers needs at least {needed} of memory, and --memory is {memory}"


def require_a_lane(stack: Stack, space: Workspace) -> None:
    if not fits(stack, space):
        raise TooLargeError(f"this structure is hopeless here: {_why_no_lane(stack, space)}")


def lay_out(stack: Stack, space: Workspace, most_at_once: int) -> Layout:
    """The fastest lanes that fit, then a pass for each thread. Where that is too much, threads share a pass."""
    memory, threads = space.budget.memory, space.kernel.threads
    lanes = next((lanes for lanes in lane_choices(space.kernel.name) if stack.bytes_needed(lanes) <= memory), 1)
    room = max(min(memory // max(stack.bytes_needed(lanes), 1), most_at_once), 1)
    sharing = -(-threads // room)
    return Layout(lanes, threads // sharing, sharing)


def count_passes(pairs: int, lanes: int) -> int:
    return -(-pairs // lanes)


@dataclass(frozen=True)
class StackCost(Cost):
    """Its fragments are one pass's additions, and its widest cut is the ideals of the widest layer."""

    passes: int


def cost_of_stack(stack: Stack, space: Workspace, workers: int | None = None) -> StackCost:
    """On this machine, or on so many workers like it."""
    pairs = len(pairs_needed(stack))
    layout = lay_out(stack, space, pairs)
    passes = count_passes(pairs, layout.lanes)
    threads = min(min(layout.at_once, passes) * layout.threads, default_threads())
    speed = min(workers, passes) if workers else threads**_THREAD_EXPONENT
    seconds = passes * seconds_a_pass(stack, layout.lanes, space.kernel.name) / speed
    seconds += pairs * (_SECONDS_A_PAIR + stack.bounds.degree * _SECONDS_A_PAIR_AND_TERM)
    memory = min(layout.at_once, passes) * stack.bytes_needed(layout.lanes)
    disk = pairs * _BYTES_A_PAIR
    return StackCost(stack.additions, seconds, stack.widest, stack.bytes_needed(1), memory, disk, disk, passes)


def why_stack_is_hopeless(stack: Stack, space: Workspace) -> str | None:
    if not fits(stack, space):
        return _why_no_lane(stack, space)
    seconds = cost_of_stack(stack, space).seconds
    return f"its passes need {format_duration(seconds)}" if seconds > HOPELESS_SECONDS else None
