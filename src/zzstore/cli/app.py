"""The commands."""

from importlib import import_module
from typing import Annotated

import typer

from zzstore.version import __version__

# For each panel of the help, its commands and their modules.
_COMMANDS = {
    "Structures": {name: name for name in ("solve", "plan", "analyze", "batch", "family", "build", "zzpolycalc")},
    "Runs and stores": {"resume": "solve", "inspect": "inspect"}
    | dict.fromkeys(("checkpoint", "check", "gc", "merge"), "maintenance"),
}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"zzstore {__version__}")
        raise typer.Exit


def _main(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Exact Zhang-Zhang (Clar covering) polynomials of graphene flakes, nanotubes and fullerenes.

    Example: zzstore solve flake:4,4,4
    """


def make_app(wanted: str | None = None) -> typer.Typer:
    """All commands, or just the wanted one if there is such a command: each adds to the start-up time."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_main)
    commands = [(panel, name, module) for panel, names in _COMMANDS.items() for name, module in names.items()]
    for panel, name, module in [command for command in commands if command[1] == wanted] or commands:
        home = import_module(f"zzstore.cli.{module}")
        app.command(rich_help_panel=panel)(getattr(home, name))
    return app
