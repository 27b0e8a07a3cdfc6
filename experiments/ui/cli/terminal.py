"""Exit statuses, and a console on which users' text is never taken for markup."""

from typing import TYPE_CHECKING

from rich.console import Console

if TYPE_CHECKING:
    from ...results.result import Result

FAILED = 1
BAD_INPUT = 2
NOT_SECURE = 3
SEARCH_FAILED = 4
INTERRUPTED = 130
EXIT_STATUS = {"infeasible": NOT_SECURE, "insecure": NOT_SECURE, "search_failed": SEARCH_FAILED, "failed": FAILED}


def exit_status(result: "Result") -> int:
    if result.summary.get("optimum_status") == "failed":
        return FAILED
    if result.status == "time_limit" and result.social_cost is None:  # a secure plan may exist, but none was found
        return SEARCH_FAILED
    return EXIT_STATUS.get(result.status, 0)


def console(stderr: bool = False) -> Console:
    terminal = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = max(terminal.width, 120)
    return terminal


def complain(message: str) -> None:
    console(stderr=True).print(message, soft_wrap=True)
