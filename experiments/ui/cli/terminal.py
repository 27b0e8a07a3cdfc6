"""Exit statuses, and a console on which users' text is never taken for markup."""

from contextlib import AbstractContextManager
from pathlib import Path

from rich.console import Console

from ...results.status import Status

FAILED = 1
BAD_INPUT = 2
NOT_SECURE = 3
SEARCH_FAILED = 4
INTERRUPTED = 130
EXIT_STATUS: dict[str, int] = {
    Status.INFEASIBLE: NOT_SECURE,
    Status.INSECURE: NOT_SECURE,
    Status.SEARCH_FAILED: SEARCH_FAILED,
    Status.FAILED: FAILED,
}


def console(stderr: bool = False) -> Console:
    terminal = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = max(terminal.width, 120)
    return terminal


def drawing() -> AbstractContextManager[object]:
    return console(stderr=True).status("Drawing the report")


def saved_in(folder: Path) -> str:
    return f"Saved in {folder}. Open {folder / 'report.html'}."


def say(message: str, style: str = "") -> None:
    console().print(message, style=style, soft_wrap=True)


def complain(message: str) -> None:
    console(stderr=True).print(message, soft_wrap=True)
