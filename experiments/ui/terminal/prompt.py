"""Reading the stepper's commands, from a person or from a pipe."""

import sys
from collections.abc import Iterator
from contextlib import suppress

from ....network.errors import InputError, SolverError
from ..cli.terminal import BAD_INPUT, EXIT_STATUS, FAILED, INTERRUPTED, complain
from ..stepping.session import Session
from .commands import Quit, Stepper
from .screen import Screen

_HINT = "Enter does a tick, `round` one step of it, and `help` lists the commands."


def converse(session: Session) -> int:
    """Obey commands until `quit` or the end of input, and return the exit status.

    A bad command is reported and skipped. From a pipe, where nobody may be watching, it also sets the status.
    """
    screen, typed = Screen(), sys.stdin is not None and sys.stdin.isatty()
    stepper, moment, fault = Stepper(session, screen), session.moment, 0
    screen.say(f"{moment.result.case.name}, {session.trace.label}. {_HINT}")
    screen.status(moment)
    for line in _typed(session) if typed else _piped(session, screen):
        session.paused.clear()
        try:
            stepper.obey(line)
        except Quit:
            break
        except (InputError, SolverError) as error:
            complain(f"Error: {error}")
            fault = fault or (BAD_INPUT if isinstance(error, InputError) else FAILED)
        if session.paused.is_set() and not typed:
            return INTERRUPTED
    return (0 if typed else fault) or EXIT_STATUS.get(session.moment.result.status, 0)


def _prompt(session: Session) -> str:
    record, year = session.moment.round, session.moment.year
    where = f"tick {record.tick}, round {record.round}> " if record else f"tick {session.tick}> "
    return where if year is None else f"year {year}, {where}"


def _typed(session: Session) -> Iterator[str]:
    with suppress(ImportError):
        import readline  # noqa: F401  # gives `input` its history and editing keys, where the platform has it
    while True:
        try:
            yield input(_prompt(session))
        except KeyboardInterrupt:
            print("\n`quit` or Ctrl-D leaves.")
        except EOFError:
            print()
            return


def _piped(session: Session, screen: Screen) -> Iterator[str]:
    """Echo each command, so that the output reads as a typed session would."""
    if hasattr(sys.stdin, "reconfigure"):
        sys.stdin.reconfigure(errors="replace")  # pyright: ignore[reportAttributeAccessIssue]
    for line in sys.stdin or ():
        line = line.lstrip("\ufeff").strip()
        screen.say(f"{_prompt(session)}{line}", "dim")
        yield line
