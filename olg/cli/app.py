"""Assembles the `olg` command and turns errors into exit statuses."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

import olg
from olg.cli import calibrate, plans, reforms, report, studies, workbench
from olg.errors import InputError, OlgError
from olg.own_process import tune
from olg.report.streams import guarded_errors, guarded_output
from olg.report.terminal import warnings_as_notes


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"olg {olg.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Who gains and who loses from a U.S. state pension reform, and by how much.

    Start with: olg evaluate OK oklahoma-2015
    """


def build_app(arguments: list[str] | None = None) -> typer.Typer:
    """The command. Given its `arguments`, no study is imported but the one that they name."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    studies.register(app, arguments)
    for command in (
        calibrate.calibrate,
        calibrate.states,
        plans.plans,
        calibrate.show,
        reforms.reforms,
        report.report,
        workbench.app,
    ):
        app.command()(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Without `arguments` it takes the process's, and the process is its own."""
    if arguments is not None:
        sys.exit(_status(build_app(arguments), arguments))
    tune()
    arguments = sys.argv[1:]
    status: list[int] = []
    # To take numba and pandas apart costs a tenth of a short command. This runs after the other
    # exit handlers. A user's own rule may still have a file to close.
    if "--allow-code" not in arguments:
        atexit.register(lambda: status and os._exit(status[0]))
    app = build_app(arguments)
    gc.freeze()  # what is imported by now stays for good
    status.append(_status(app, arguments))
    sys.exit(status[0])


def _status(app: typer.Typer, arguments: list[str]) -> int:
    """Bad input gives 2, and any other known failure 1."""
    with guarded_errors():
        try:
            with guarded_output(), warnings_as_notes():
                app(args=arguments, prog_name="olg")
        except SystemExit as stop:
            return int(stop.code or 0)
        except OlgError as error:
            print(f"olg: {error}", file=sys.stderr)
            return 2 if isinstance(error, InputError) else 1
        except OSError as error:  # such as a path that is too long, or a full disk
            place = f"{error.filename!s:.200}: " if error.filename else ""
            print(f"olg: {place}{error.strerror or error}.", file=sys.stderr)
    return 1
