"""Standard output and error that never stop a command: not a closed pipe, a full disk or a legacy console."""

import codecs
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from ....network.errors import InputError

_SPELT_OUT = "gridmarket-spelt-out"  # the name of an error handler for encodings
_SIGNS = {"→": "->", "≤": "<=", "≥": ">=", "−": "-", "⁺": "+", "⁻": "-", "×": "x", "…": "...", "·": "-", "€": "EUR"}
_SIGNS["₂"] = "2"


@contextmanager
def tolerant_streams() -> Iterator[None]:
    """Let the block print what it likes. If output was lost, and not because its reader left, say so at the end."""
    out, err = _Tolerant(sys.stdout), _Tolerant(sys.stderr)
    try:
        with redirect_stdout(out), redirect_stderr(err):  # pyright: ignore[reportArgumentType]
            yield
    finally:
        out.flush()
        if out.failure and not isinstance(out.failure, BrokenPipeError):
            raise InputError(f"Cannot write to standard output: {out.failure.strerror or out.failure}.")


def as_printed(text: str) -> str:
    """Return text as standard output will show it, so that a table can be laid out around it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELT_OUT).decode(encoding)


class _Tolerant:
    def __init__(self, stream: Any) -> None:
        self._stream = stream  # None if it was closed from the start
        self.failure: OSError | None = None
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_SPELT_OUT)

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, method: str, *arguments: str) -> None:
        try:
            if self._stream and not self.failure:
                getattr(self._stream, method)(*arguments)
        except OSError as error:
            self.failure = error
            with suppress(OSError):  # or Python would try what is left again as it exits, and complain
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    """Return phi for φ, and for a letter with no plain spelling its escape, which unlike `?` tells names apart."""
    if letter in _SIGNS:
        return _SIGNS[letter]
    match unicodedata.name(letter, "").split():
        case ["GREEK", case, "LETTER", name]:
            return name.lower() if case == "SMALL" else name.title()
    return letter.encode("ascii", "backslashreplace").decode()


codecs.register_error(_SPELT_OUT, _spell_out)
