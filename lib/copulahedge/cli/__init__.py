"""The command line. Each command imports what it needs itself, so that ``--help`` is instant."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .. import __version__
from . import fetch, hedge, plan, prices, study, sweep
from .output import guarded

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (plan.plan, prices.prices, hedge.hedge, study.study, sweep.sweep):
    app.command()(guarded(command))
exchanges = typer.Typer(no_args_is_help=True, help="Download public data from an exchange.")
for command in (fetch.candles, fetch.funding, fetch.bybit):
    exchanges.command()(guarded(command))
app.add_typer(exchanges, name="fetch")


def _version(wanted: bool) -> None:
    if wanted:
        print(f"copulahedge {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Hedge a position with futures, using copulas and spectral risk measures.

    To try it without any files: `copulahedge hedge --pair nasdaq`
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name need not fit the terminal's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    app(arguments, prog_name="copulahedge")
