"""Compute the value of a MATLAB expression by recursive descent."""

from collections.abc import Callable
from typing import Any

from . import matrices
from .errors import ScriptError
from .matrices import Matrix, Subscript, matrix, scalar
from .memory import Memory
from .tokens import Token

# Loosest first. The range operator has a level of its own.
_LEVELS = (
    ("||",),
    ("&&",),
    ("|",),
    ("&",),
    ("==", "~=", "<", "<=", ">", ">="),
    (":",),
    ("+", "-"),
    ("*", "/", ".*", "./"),
)


class Reader:
    """A cursor over one statement. Values are matrices, strings, lists (cells) and dicts (structures)."""

    def __init__(self, tokens: list[Token], variables: dict[str, Any], memory: Memory) -> None:
        self._tokens = [*tokens, Token("stop", "", tokens[-1].line)]
        self._at = 0
        self._variables = variables
        self._hold = memory.hold
        self._ends: list[int] = []  # what `end` means in each open subscript

    @property
    def next(self) -> Token:
        return self._tokens[self._at]

    def accept(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self._at += 1
        return self._tokens[self._at - 1]

    def expect(self, kind: str) -> Token:
        if token := self.accept(kind):
            return token
        if self.next.kind == "stop":
            raise ScriptError("the statement stops short", self.next.line)
        raise ScriptError(f"{self.next.value!r} is not expected here", self.next.line)

    def value(self) -> Any:
        """Compute the rest of the statement."""
        result = self._expression()
        self.expect("stop")
        return result

    def subscripts(self, source: Matrix) -> list[Subscript]:
        """Read the subscripts of `source`, from after the opening parenthesis to the closing one."""
        lengths = source.shape if self._has_second_argument() else (source.size,)
        found: list[Subscript] = []
        while not found or self.accept(","):
            self._ends.append(lengths[len(found)] if len(found) < len(lengths) else 1)
            found.append(None if self.accept(":") else matrix(self._expression()))
            self._ends.pop()
        self.expect(")")
        return found

    def _has_second_argument(self) -> bool:
        depth, at = 0, self._at
        while depth >= 0 and (depth or self._tokens[at].kind != ","):
            depth += (self._tokens[at].kind in "([{") - (self._tokens[at].kind in ")]}")
            at += 1
        return depth == 0

    def _expression(self, level: int = 0) -> Any:
        if level == len(_LEVELS):
            return self._hold(self._signed(self._power))
        left = self._expression(level + 1)
        while operator := self.accept(*_LEVELS[level]):
            right = self._expression(level + 1)
            if operator.kind != ":":
                left = matrices.combine(operator.kind, left, right)
            elif self.accept(":"):
                left = matrices.span(scalar(left), scalar(right), scalar(self._expression(level + 1)))
            else:
                left = matrices.span(scalar(left), 1.0, scalar(right))
            self._hold(left)
        return left

    def _signed(self, operand: Callable[[], Any]) -> Any:
        if sign := self.accept("+", "-", "~"):
            return matrices.combine("==" if sign.kind == "~" else sign.kind, 0.0, self._signed(operand))
        return operand()

    def _power(self) -> Any:
        result = self._operand()
        while operator := self.accept("^", ".^", "'", ".'"):
            self._hold(result)
            if operator.kind.endswith("^"):
                result = matrices.combine(operator.kind, result, self._signed(self._operand))
            elif not isinstance(result, list):  # cell arrays hold only labels, so their shape is not kept
                result = matrix(result).T
        return result

    def _operand(self) -> Any:
        if token := self.accept("number"):
            return matrix(token.value)
        if token := self.accept("text"):
            return token.value
        if self.accept("("):
            inner = self._expression()
            self.expect(")")
            return inner
        if self.accept("["):
            return self._matrix()
        if self.accept("{"):
            return self._cells()
        return self._named(self.expect("name"))

    def _named(self, token: Token) -> Any:
        name = token.value
        if name == "end" and self._ends:
            return matrix(float(self._ends[-1]))
        if name not in self._variables:
            return self._builtin(token)
        found = self._variables[name]
        while self.accept("."):
            field = self.expect("name").value
            if not isinstance(found, dict) or field not in found:
                raise ScriptError(f"{name}.{field} has no value yet", token.line)
            name, found = f"{name}.{field}", found[field]
        if self.accept("("):
            return matrices.select(matrix(found), self.subscripts(matrix(found)))
        return found

    def _builtin(self, token: Token) -> Any:
        name = token.value
        if name in matrices.CONSTANTS:
            return matrix(matrices.CONSTANTS[name])
        if name not in matrices.FUNCTIONS and name != "struct":
            cause = f"{name!r} is neither a variable set above nor a function that the reader knows"
            raise ScriptError(cause, token.line)
        arguments = []
        if self.accept("(") and not self.accept(")"):
            while not arguments or self.accept(","):
                arguments.append(self._expression())
            self.expect(")")
        try:
            if name == "struct":
                return {str(key): value for key, value in zip(arguments[::2], arguments[1::2], strict=True)}
            numbers = [self._hold(matrix(value).astype(float)) for value in arguments]
            return matrix(matrices.FUNCTIONS[name](*numbers))
        except (TypeError, ValueError):
            raise ScriptError(f"{name} with {len(arguments)} arguments is not supported") from None

    def _matrix(self) -> Matrix:
        rows: list[Matrix] = []
        while not self.accept("]"):
            if self.accept(";", ","):
                continue
            line = self.next.line
            plain = self.accept("row")
            row = plain.value if plain else self._hold(matrices.join(self._elements(), axis=1))
            if not row.size:
                continue
            if rows and row.shape[1] != rows[0].shape[1]:
                cause = f"this row has {row.shape[1]} values, but the rows above have {rows[0].shape[1]}"
                raise ScriptError(cause, line)
            rows.append(row)
        return matrices.join(rows, axis=0)

    def _cells(self) -> list[Any]:
        cells = []
        while not self.accept("}"):
            if not self.accept(";", ","):
                cells.append(self._elements())
        return cells

    def _elements(self) -> list[Any]:
        elements = []
        while self.next.kind not in ";]}":
            elements.append(self._expression())
            if self.next.kind not in ";]}":
                self.expect(",")
        return elements
