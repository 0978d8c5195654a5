"""The commands."""

from typing import Annotated

import typer

from zzstore import __version__
from zzstore.cli import analyze, batch, build, family, inspect, maintenance, plan, solve

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"zzstore {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Exact Zhang-Zhang (Clar covering) polynomials of graphene flakes, nanotubes and fullerenes.

    Example: zzstore solve flake:4,4,4
    """


for command in (solve.solve, plan.plan, analyze.analyze, batch.batch, family.family, build.build):
    app.command(rich_help_panel="Structures")(command)
for command in (
    solve.resume,
    maintenance.checkpoint,
    inspect.inspect,
    maintenance.check,
    maintenance.gc,
    maintenance.merge,
):
    app.command(rich_help_panel="Runs and stores")(command)
