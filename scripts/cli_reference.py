#!/usr/bin/env python3
"""Print the command reference, from the commands themselves: scripts/cli_reference.py > docs/cli.md"""

import inspect
from typing import Any

import typer.main

from zzstore.cli.app import make_app

HEAD = """\
# Command reference

<!-- Made by scripts/cli_reference.py. A test fails when this page is stale. -->

Options follow the command. Results go to standard output; progress, notes and errors go to standard error.

| exit status | meaning |
|---|---|
| 0 | done |
| 2 | bad input or usage |
| 129, 130, 143 | stopped by SIGHUP, SIGINT or SIGTERM, after saving |
| 1 | anything else: the time limit (see `--time-limit-status`), a structure that is too large, a damaged store |

A size is `512M` or `16G`, in powers of 1024. A time is `30s`, `10m`, `1h30m`, `2d` or `[DAYS-]HH:MM:SS`.
"""
TABLE_HEAD = ["", "| | |", "|---|---|"]
SHARED_PANELS = {"Store": "Store options", "Run": "Run options", "Reading": "Reading options"}


def row(parameter: Any) -> str:
    choices = getattr(parameter.type, "choices", None)
    if parameter.param_type_name == "argument":
        name = parameter.metavar or parameter.name.upper()
    else:
        value = "" if parameter.is_flag else "|".join(choices) if choices else parameter.metavar or "VALUE"
        name = f"{', '.join(parameter.opts)} {value}".strip()
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in (f"`{name}`", parameter.help or "")) + " |"


def reference() -> str:
    lines = [HEAD.rstrip()]
    shared: dict[str, dict[str, None]] = {panel: {} for panel in SHARED_PANELS}
    for name, command in typer.main.get_command(make_app()).commands.items():
        summary, _, examples = inspect.cleandoc(command.help).partition("Example")
        lines += ["", f"## {name}", "", summary.strip()]
        if examples:
            lines += ["", "```", *(line.strip() for line in examples.partition(":")[2].strip().splitlines()), "```"]
        shown = [parameter for parameter in command.params if not parameter.hidden]
        common = [parameter for parameter in shown if parameter.rich_help_panel in SHARED_PANELS]
        lines += TABLE_HEAD + [row(parameter) for parameter in shown if parameter not in common]
        for parameter in common:
            shared[parameter.rich_help_panel][row(parameter)] = None
        if common:
            lines += ["", "Also: " + ", ".join(f"`{parameter.opts[0]}`" for parameter in common) + "."]
    for panel, rows in shared.items():
        lines += ["", f"## {SHARED_PANELS[panel]}", *TABLE_HEAD, *rows]
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference())
