"""Exit statuses, and a console on which users' text is never taken for markup."""

from rich.console import Console

FAILED = 1
BAD_INPUT = 2
NOT_SECURE = 3
SEARCH_FAILED = 4
INTERRUPTED = 130
EXIT_STATUS = {"infeasible": NOT_SECURE, "insecure": NOT_SECURE, "search_failed": SEARCH_FAILED}


def console(stderr: bool = False) -> Console:
    terminal = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = max(terminal.width, 120)
    return terminal


def complain(message: str) -> None:
    console(stderr=True).print(message, soft_wrap=True)
