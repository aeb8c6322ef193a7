"""The ``hiprec-tori`` program: its commands and its exit statuses."""

import io
import logging
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from hiprec_tori.errors import ComputationError, InputError
from hiprec_tori.version import __version__

COMMANDS = (
    *("series", "poles", "pade", "torus", "approximants", "iterate", "orbit", "tongue"),
    *("breakdown", "precision", "sweep", "reproduce", "show"),
)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Find where invariant tori of 2D and 4D standard maps break down."""


def build_app() -> typer.Typer:
    """The program with all its commands."""
    app = typer.Typer(
        callback=_program,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in COMMANDS:
        app.command(name)(import_module(f"hiprec_tori.cli.commands.{name}").command)
    return app


class _Notices(logging.Handler):
    """Shows the library's notices, on whatever standard error is at the time."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


_NOTICES = _Notices()


def _fail(message: object, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)


def main(arguments: list[str] | None = None) -> None:
    """Run one command. Always ends in ``SystemExit``: 0 success, 1 not delivered, 2 bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for consoles without Greek letters
    logger = logging.getLogger("hiprec_tori")
    logger.setLevel(logging.INFO)
    logger.addHandler(_NOTICES)
    try:
        build_app()(arguments, prog_name="hiprec-tori")
    except InputError as error:
        _fail(error, 2)
    except (ComputationError, OSError) as error:
        _fail(error, 1)
    except MemoryError:
        _fail("the machine ran out of memory; ask for a smaller job", 1)
