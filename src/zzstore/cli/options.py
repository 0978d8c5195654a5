"""The options that several commands share."""

import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from zzstore.cli.exits import say
from zzstore.errors import InputError, StoppedError
from zzstore.solver.control import UnsavedStopError

_STORE, _RUN = "Store", "Run"

Source = Annotated[
    str, typer.Argument(metavar="INPUT", help="A file, - for standard input, or a spec such as flake:4,4,4.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]
StoreFolder = Annotated[
    Path | None,
    typer.Option(
        "--store",
        metavar="DIR",
        help="The store's folder. Default: $ZZSTORE_STORE, else the user's cache folder.",
        rich_help_panel=_STORE,
        readable=False,
    ),
]


def _option(kind: Any, metavar: str | None, panel: str, text: str) -> Any:
    return Annotated[kind | None, typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=False)]


def _flag(name: str, panel: str, text: str) -> Any:
    return Annotated[bool | None, typer.Option(name, help=text, rich_help_panel=panel)]


_SOLVER_OPTIONS: dict[str, Any] = {
    "store": StoreFolder,
    "no_store": _flag("--no-store", _STORE, "Read and save nothing."),
    "keep": _option(
        Literal["result", "cuts", "all"], None, _STORE, "Keep the result only, a few cuts (the default), or every cut."
    ),
    "quota": _option(str, "SIZE", _STORE, "Set the store's limit on kept cuts, which is 10G at first."),
    "hash": _option(Literal["xxh128", "md5", "sha256"], None, _STORE, "The hash of a new store. Default: xxh128."),
    "mirror": _option(Path, "DIR", _STORE, "Start from a copy of the store in DIR, and renew it at each checkpoint."),
    "memory": _option(str, "SIZE", _RUN, "A bound such as 512M. Default: half of what the process may use."),
    "threads": _option(int, "N", _RUN, "Default: the CPUs that the affinity, a cgroup and Slurm allow."),
    "checkpoint_every": _option(str, "TIME", _RUN, "Such as 30s or 2h. Default: 10m, longer for a cut over 4.8 GB."),
    "time_limit": _option(str, "TIME", _RUN, "Save and stop before this much time has passed."),
    "time_limit_status": _option(int, "N", _RUN, "The exit status at the time limit, unless saving fails. Default: 1."),
    "force": _flag("--force", _RUN, "Solve even what the forecast calls hopeless."),
    "order": _option(str, "auto|zyx|input|FILE", _RUN, "The atom order. Default: auto."),
    "kernel": _option(Literal["native", "python"], None, _RUN, "Default: native."),
    "eviction": _option(Literal["score", "lru"], None, _RUN, "Which pages leave memory first. Default: score."),
}


def takes_settings(*, without: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Replace a command's `settings` parameter by the solver's options, less those that mean nothing to it."""
    options = {name: annotation for name, annotation in _SOLVER_OPTIONS.items() if name not in without}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def with_settings(**arguments: Any) -> None:
            from zzstore.solver.settings import Settings

            given = {name: arguments.pop(name) for name in options}
            if given.pop("no_store", False):
                if given["store"]:
                    raise InputError("--store and --no-store contradict each other")
                given["store"] = False
            if (memory := given.get("memory") or "").isdecimal() and len(memory) < 7:
                say(f"--memory {memory} is in bytes; write {memory}M for megabytes")
            with _exiting_at_the_time_limit(given.pop("time_limit_status", None)):
                command(settings=Settings.from_options(given), **arguments)

        own = inspect.signature(command).parameters.values()
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [parameter.replace(kind=keyword) for parameter in own if parameter.name != "settings"]
        parameters += [
            inspect.Parameter(name, keyword, default=None, annotation=annotation)
            for name, annotation in options.items()
        ]
        with_settings.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_settings.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_settings

    return decorate


@contextmanager
def _exiting_at_the_time_limit(status: int | None) -> Iterator[None]:
    if status is not None and not 0 <= status <= 255:
        raise InputError(f"--time-limit-status must be from 0 to 255, not {status}")
    try:
        yield
    except StoppedError as stop:
        if status is None or stop.signal or isinstance(stop, UnsavedStopError):
            raise
        say(str(stop))
        raise typer.Exit(status) from None


def store_path(store: str | os.PathLike[str] | bool | None) -> Path:
    from zzstore.store.location import locate

    path, note = locate(store)
    if note:
        say(note)
    return path
