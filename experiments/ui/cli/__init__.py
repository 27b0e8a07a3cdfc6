"""The command line. Commands import what they need when they run, so that `--help` is immediate."""

import gc
import os
import sys
import threading
import warnings
from importlib.metadata import version
from typing import Annotated, Any

import typer

from ....network.deadline import SOLVER_THREAD
from ....network.errors import InputError, InputWarning, SolverError, explained
from . import (
    case_commands,
    compare_command,
    import_command,
    interactive_commands,
    market_commands,
    reduce_command,
    report_commands,
    sweep_command,
)
from .streams import tolerant_streams
from .terminal import BAD_INPUT, FAILED, INTERRUPTED, complain

# Between two searches for garbage. Loading the libraries makes half a million objects, and hardly any is garbage.
_NEW_OBJECTS = 10_000

app = typer.Typer(
    help="If firms build power plants and lines for profit, what grid results, and how far is it from the best?"
    "\n\nStart with: gridmarket run ieee30",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"gridmarket {version('gridmarket')}")
        raise typer.Exit()


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")] = False,
) -> None:
    """Take the options that come before any command."""


app.command("run")(market_commands.run)
app.command("evaluate")(market_commands.evaluate)
app.command("plan")(market_commands.plan)
app.command("compare")(compare_command.compare)
app.command("reproduce")(report_commands.reproduce)
app.command("sweep")(sweep_command.sweep)
app.command("step")(interactive_commands.step)
app.command("app")(interactive_commands.app)
app.command("report")(report_commands.report)
app.command("import")(import_command.import_grid)
app.command("reduce")(reduce_command.reduce)
app.command("check")(case_commands.check)
app.command("settings")(case_commands.list_settings)


def _show_warnings_plainly() -> None:
    show_others, causes = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not InputWarning:
            show_others(message, category, *place, **more)
            return
        # Each job checks its case again, and then names the case where the reader named the file.
        where, _, cause = str(message).rpartition(": ")
        if not (where.startswith("Case ") and cause in causes):
            complain(f"Warning: {message}")
        causes.add(cause)

    warnings.showwarning = show


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input, a failed solve, a failed write and a lack of memory each end in one message."""
    if arguments is None:  # the process is its own
        gc.set_threshold(_NEW_OBJECTS)
    try:
        with tolerant_streams(), warnings.catch_warnings():
            _show_warnings_plainly()
            app(arguments, prog_name="gridmarket")
    except (InputError, SolverError, MemoryError, OSError) as error:
        with tolerant_streams():
            complain(f"Error: {explained(error)}")
        status = BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        status = INTERRUPTED
    except SystemExit as end:
        status = end.code
    else:
        status = 0
    # Python would wait for a search that was given up, and HiGHS may take minutes to notice.
    if arguments is None and any(thread.name == SOLVER_THREAD for thread in threading.enumerate()):
        os._exit(status if isinstance(status, int) else FAILED)
    if arguments is None:
        gc.freeze()  # or Python would search all the libraries for garbage as it exits
    sys.exit(status)
