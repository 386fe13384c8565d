"""The command line. Each command is the `command` of one module in `rumacro.cli.commands`."""

import pkgutil
import sys
from importlib import import_module
from typing import Any

import click

from rumacro import __version__
from rumacro.cli import commands
from rumacro.cli.options import home_option
from rumacro.errors import RumacroError


class _Commands(click.Group):
    """Loads only the command that is asked for, and prints our errors without a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        # `import` is a Python keyword, so its module is `import_`.
        return sorted(found.name.rstrip("_") for found in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for found in pkgutil.iter_modules(commands.__path__):
            if found.name.rstrip("_") == cmd_name:
                command: click.Command = import_module(f"{commands.__name__}.{found.name}").command
                return command
        return None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RumacroError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rumacro")
@home_option
def cli() -> None:
    """Open monthly forecasts of Russia's economy."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks a character must not stop the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    cli(prog_name="rumacro")
