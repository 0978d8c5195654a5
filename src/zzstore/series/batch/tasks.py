"""What passes between a batch and its workers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from zzstore.errors import ZZStoreError
from zzstore.molecule import Molecule
from zzstore.result import Result
from zzstore.solver.settings import Settings


@dataclass(frozen=True)
class Orders:
    """How a worker treats every structure of one batch."""

    settings: Settings
    analyze: bool
    deadline: float | None = None
    """By `time.monotonic`, so only for workers on the caller's host."""


@dataclass(frozen=True)
class Solved:
    result: Result
    analysis: dict[str, Any] | None = None
    """As JSON, with the result's keys too."""


@dataclass(frozen=True)
class Failed:
    name: str
    error: str


Outcome = Solved | Failed
Chunk = list[Molecule]
Note = Callable[[str], None]
Reply = Callable[[list[Outcome] | Exception], None]


class WorkerLostError(ZZStoreError):
    """A worker ended without an answer. Any other exception in a reply ends the batch."""


class Pool(Protocol):
    shares_store: bool
    """Whether the workers write to the caller's store themselves."""

    def slots(self) -> int:
        """How many chunks can be worked on at once."""

    def submit(self, chunk: Chunk, reply: Reply) -> None:
        """Return at once. `reply` is called later, on another thread."""

    def request_checkpoint(self) -> None: ...

    def close(self) -> None:
        """Have the workers save and end."""
