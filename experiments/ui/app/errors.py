"""Errors as the page shows them."""

import logging

from ....network.errors import InputError, SolverError


def described(error: Exception) -> str:
    """Return an error as a message for the page. One that is not the user's is also logged, with its traceback."""
    if isinstance(error, InputError | SolverError):
        return str(error)
    logging.getLogger(__name__).error("The app met an unexpected error", exc_info=error)
    return f"Unexpected {type(error).__name__}: {error}. The server's terminal has the details."
