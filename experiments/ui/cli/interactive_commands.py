"""`step` and `app`."""

from typing import Annotated

import typer

from ....network import load_case
from .options import CaseArgument, Config, NoTransmission, Preset, Set, settings_from


def step(
    case: CaseArgument,
    preset: Preset = None,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
) -> None:
    """Step through the market in the terminal.

    Enter does a tick, and `help` lists the other commands. They can also come from a pipe.
    """
    settings, loaded = settings_from(assignments, no_transmission, preset, config), load_case(case)
    from ..stepping.session import Session
    from ..terminal.prompt import converse

    raise typer.Exit(converse(Session(loaded, settings)))


def app(
    context: typer.Context,
    case: CaseArgument = "ieee30",
    preset: Preset = None,
    config: Config = None,
    assignments: Set = None,
    no_transmission: NoTransmission = False,
    host: Annotated[
        str, typer.Option("--host", metavar="ADDRESS", help="Where to listen. The app has no password.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8765,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Print the address, but do not open it.")] = False,
) -> None:
    """Watch the market in the browser, or play a firm in it."""
    settings, loaded = settings_from(assignments, no_transmission, preset, config), load_case(case)
    from ..app.address import Launch
    from ..app.server import serve

    is_named = getattr(context.get_parameter_source("case"), "name", "") != "DEFAULT"
    serve(Launch(loaded, settings, is_named), host, port, open_browser=not no_browser)
