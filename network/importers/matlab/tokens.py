"""Split MATLAB text into statements of tokens."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...files import limits
from .errors import ScriptError
from .memory import Memory

_TOKEN_BYTES = 300  # with the value that it becomes


class Token(NamedTuple):
    kind: str  # "number", "row" (a whole matrix row of plain numbers), "name", "text", or the symbol itself
    value: Any
    line: int


@dataclass(frozen=True)
class Statement:
    tokens: list[Token]
    column_names: tuple[str, ...]  # from a PowerModels `%column_names%` comment above it

    @property
    def line(self) -> int:
        return self.tokens[0].line


_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+)
      | (?P<continuation>\.\.\.[^\n]*\n?)
      | (?P<comment>[%\#][^\n]*)
      | (?P<number>(?:[0-9]+(?:\.(?![*/^]|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
      | (?P<name>[A-Za-z]\w*)
      | (?P<symbol>\.[*/^']|[=~!<>]=|&&|\|\||\n|.)""",
    re.VERBOSE,
)
_TEXT = re.compile(r"""'((?:[^'\n]|'')*+)'|"((?:[^"\n]|"")*+)\"""")
_PLAIN_ROW = re.compile(r"[-+0-9.eE \t,]{1,1000000}+(?=[;\n%\]])")
_BLOCK_MARK = re.compile(r"^[ \t]*%([{}])[ \t]*$", re.MULTILINE)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ENDS_VALUE = {"number", "name", "text", ")", "]", "}", "'", ".'"}
_STARTS_VALUE = {"number", "name", "text", "(", "[", "{", "~", "@"}


def statements(text: str, memory: Memory) -> Iterator[Statement]:
    """Yield the statements in order. Inside brackets, spaces become commas and line ends semicolons."""
    text = _without_block_comments(re.sub(r"\r\n?", "\n", text)) + "\n\n"
    tokens: list[Token] = []
    opened: list[Token] = []
    column_names: tuple[str, ...] = ()
    at, line, spaced = 0, 1, False

    def keep(token: Token, size: int = _TOKEN_BYTES) -> None:
        memory.spend(size, token.line)
        tokens.append(token)

    while at < len(text):
        inside = opened[-1].kind if opened else ""
        if inside == "[" and tokens[-1].kind in "[;" and (row := _plain_row(text, at)):
            keep(Token("row", row[0], line), _TOKEN_BYTES + row[0].nbytes)
            at = row[1]
        in_list = inside in ("[", "{")
        after_value = bool(tokens) and tokens[-1].kind in _ENDS_VALUE
        token, at = _next_token(text, at, line, transposes=after_value and not (in_list and spaced))
        line += token.kind in ("\n", "continuation")
        if token.kind in ("space", "continuation", "comment"):
            if token.kind == "comment" and token.value.startswith("%column_names%"):
                column_names = tuple(token.value.split("%", 3)[2].split(maxsplit=limits.COLUMNS))
            spaced = True
            continue
        # [1 -2] has two elements and [1 - 2] has one.
        is_sign = token.kind in "+-" and not text[at].isspace()
        if in_list and spaced and after_value and (token.kind in _STARTS_VALUE or is_sign):
            keep(Token(",", ",", line))
        spaced = False
        if not opened and token.kind in "\n;,":
            if tokens:
                yield Statement(tokens, column_names)
                tokens, column_names = [], ()
            continue
        _match_brackets(token, opened)
        keep(Token(";", ";", token.line) if token.kind == "\n" else token)
    if opened:
        raise _never_closed(opened[-1])


def _next_token(text: str, at: int, line: int, *, transposes: bool) -> tuple[Token, int]:
    if text[at] == '"' or (text[at] == "'" and not transposes):
        quoted = _TEXT.match(text, at)
        if not quoted:
            raise ScriptError("a quotation mark is never closed", line)
        return Token("text", quoted[0][1:-1].replace(text[at] * 2, text[at]), line), quoted.end()
    found = _TOKEN.match(text, at)
    assert found and found.lastgroup  # the last alternative matches any character
    if found.lastgroup == "number":
        return Token("number", float(found[0].lower().replace("d", "e")), line), found.end()
    kind = found[0].replace("!", "~") if found.lastgroup == "symbol" else found.lastgroup
    return Token(kind, found[0], line), found.end()


def _plain_row(text: str, at: int) -> tuple[Floats, int] | None:
    """Read a row of plain numbers in one go, since nearly all of a large file is such rows."""
    found = _PLAIN_ROW.match(text, at)
    if not found:
        return None
    try:
        numbers = list(map(float, found[0].replace(",", " ").split()))
    except ValueError:
        return None
    return (np.array([numbers]), found.end()) if numbers else None


def _match_brackets(token: Token, opened: list[Token]) -> None:
    if token.kind in _CLOSERS:
        opened.append(token)
    elif token.kind in _CLOSERS.values():
        if not opened or _CLOSERS[opened.pop().kind] != token.kind:
            raise ScriptError(f"{token.kind!r} has no matching opening bracket", token.line)
    elif opened and (token.kind == "=" or (token.kind == "\n" and opened[-1].kind == "(")):
        raise _never_closed(opened[-1])


def _never_closed(bracket: Token) -> ScriptError:
    return ScriptError(f"the {bracket.kind!r} opened here is never closed", bracket.line)


def _without_block_comments(text: str) -> str:
    """Blank out %{ ... %} blocks, which may nest, and keep the line numbers."""
    kept: list[str] = []
    depth = start = 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{":
            if depth == 0:
                kept.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                kept.append("\n" * text.count("\n", start, mark.end()))
                start = mark.end()
    if depth:
        raise ScriptError("the block comment opened here is never closed", text.count("\n", 0, start) + 1)
    return "".join(kept) + text[start:]
