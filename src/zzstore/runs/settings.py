"""How to solve. None of it changes a result."""

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from zzstore.errors import InputError
from zzstore.store.records import HASHES
from zzstore.units import parse_duration, parse_size

PathLike = str | os.PathLike[str]

MOST_THREADS = 1024  # chosen: more than a node has, so a larger number is a slip
_CHOICES = {
    "keep": ("result", "cuts", "all"),
    "method": ("auto", "fragments", "layers"),
    "kernel": ("native", "python"),
    "eviction": ("score", "lru"),
    "hash": (None, *HASHES),
}
_PARSERS = {"memory": parse_size, "quota": parse_size, "checkpoint_every": parse_duration, "time_limit": parse_duration}


@dataclass(frozen=True, kw_only=True)
class Settings:
    store: PathLike | bool | None = None
    """A folder; False for no store; None or True for the default one."""
    mirror: PathLike | None = None
    memory: int | None = None
    threads: int | None = None
    checkpoint_every: float | None = None
    time_limit: float | None = None
    keep: str = "cuts"
    quota: int | None = None
    order: PathLike = "auto"
    method: str = "auto"
    scheduler: str | None = None
    """The address of a Dask scheduler, whose workers make the passes of the layer method."""
    kernel: str = "native"
    hash: str | None = None
    eviction: str = "score"
    force: bool = False
    made_at: float = field(default_factory=time.monotonic, init=False, compare=False, repr=False)
    """The time limit counts from here, so that it covers reading the input."""

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """From options as users give them: sizes and durations may be text, and None means the default."""
        given = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() - cls.__dataclass_fields__.keys():
            raise TypeError(f"there is no option {name!r}")
        for name in given.keys() & _PARSERS.keys():
            given[name] = _PARSERS[name](given[name], name.replace("_", "-"))
        return cls(**given)

    @property
    def implies_fragments(self) -> bool:
        return self.method == "fragments" or self.order != "auto" or self.keep == "all"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(filter(None, choices))}, not {getattr(self, name)!r}"
                )
        if self.threads is not None and not 1 <= self.threads <= MOST_THREADS:
            raise InputError(f"threads must be from 1 to {MOST_THREADS}, not {self.threads}")
        if self.memory is not None and self.memory < 1:
            raise InputError("memory must be more than 0")
        if not isinstance(self.order, str | os.PathLike):
            raise InputError("order must be auto, zyx, input or the path of a file of atom numbers")
        if self.method == "layers" and self.implies_fragments:
            raise InputError("--order and --keep all are for --method fragments, so they cannot go with layers")
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler.strip()):
            raise InputError("--scheduler needs an address such as tcp://HOST:8786")
        if self.mirror and self.store is False:
            raise InputError("a mirror is a copy of the store, so it cannot go with --no-store")
