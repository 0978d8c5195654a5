"""What passes between a caller and its workers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from zzstore.errors import ZZStoreError
from zzstore.runs.settings import Settings

Task = Callable[[Any], Any]
"""It is pickled, and called in a worker process with that process's Solver."""
Reply = Callable[[Any], None]
"""Takes what a task returned, or an exception."""
Note = Callable[[str], None]

POLL_SECONDS = 0.1  # chosen: how late a process that waits may notice a signal or its time limit


@dataclass(frozen=True)
class Setup:
    """How a worker sets up its Solver."""

    settings: Settings
    deadline: float | None = None
    """By `time.monotonic`, so only for workers on the caller's host."""


class WorkerLeftError(ZZStoreError):
    """A worker was told to end, as at its walltime, and gave no answer. That says nothing about its task."""


class WorkerLostError(ZZStoreError):
    """A worker died without an answer, perhaps of its task."""


class Pool(Protocol):
    shares_store: bool
    """Whether the workers write to the caller's store themselves."""

    def slots(self) -> int:
        """How many tasks can be worked on at once."""

    def submit(self, task: Task, reply: Reply) -> None:
        """Return at once. `reply` is called once, later, on another thread."""

    def request_checkpoint(self) -> None: ...

    def close(self) -> None:
        """Have the workers save and end."""
