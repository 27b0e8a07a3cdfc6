"""The error that every bad file, setting or argument raises, and the warning for doubtful ones."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches

SMALLER = "Try fewer periods, futures, outages or candidates."  # the advice wherever memory runs out


class InputError(ValueError):
    """Bad input. The message names the place and the cause, and is fit to show to the user as it is."""


class InputWarning(UserWarning):
    """Input that was read, but in a way its author may not have meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the known word nearest to `word`, or "" if none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[near[0]]!r}?" if near else ""


def shown(value: object) -> str:
    """Quote a value for a message, cut short so that a runaway cell cannot flood the terminal."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


class SolverError(RuntimeError):
    """A computation failed: HiGHS gave no answer, the memory ran out, or a plan did not pass its final check."""


def explained(error: BaseException) -> str:
    """Return any error as a sentence for the user."""
    if isinstance(error, InputError | SolverError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"The memory ran out. {SMALLER}"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}." if error.filename else f"{error.strerror}."
    return f"{type(error).__name__}: {error}".removesuffix(": ")
