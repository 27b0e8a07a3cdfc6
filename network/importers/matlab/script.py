"""Work out the variables that a MATLAB file defines, one statement after another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from . import matrices
from .errors import ScriptError
from .expressions import Reader
from .memory import Memory
from .tokens import Statement, Token, statements

# Functions without arguments that only return numbers: name → {usual name of each output: its value}.
Definitions = Mapping[str, Mapping[str, int]]

_BLOCKS = {"if", "for", "parfor", "while", "switch", "try"}
_BLOCK_ENDS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_DISPLAY_ONLY = {"clc", "disp", "format", "fprintf", "warning"}
_FIELD_BYTES = 40


@dataclass
class Script:
    variables: dict[str, Any] = field(default_factory=dict)
    outputs: tuple[str, ...] = ()  # of the `function` line
    column_names: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by the matrix's last name
    edits: list[int] = field(default_factory=list)  # lines that changed a matrix or a field already set


def read_script(text: str, source: str, definitions: Definitions) -> Script:
    """Return what the file defines. A statement that cannot be applied is refused with its line number."""
    interpreter = _Interpreter(definitions)
    try:
        with np.errstate(all="ignore"):  # 1/0 is Inf, as in MATLAB
            interpreter.run(_else_apart(statements(text, interpreter.memory)))
    except ScriptError as error:
        raise InputError(f"{source}, line {error.line or interpreter.line}: {error}.") from None
    except RecursionError:
        raise InputError(f"{source}, line {interpreter.line}: the statement is nested too deeply.") from None
    return interpreter.script


class _Interpreter:
    def __init__(self, definitions: Definitions) -> None:
        self.script = Script()
        self.line = 1
        self.memory = Memory()
        self._definitions = definitions
        self._open_ifs: list[int] = []  # their lines

    def run(self, remaining: Iterator[Statement]) -> None:
        for count, statement in enumerate(remaining):
            self.line = statement.line
            word = _first_word(statement)
            if word == "function" and count == 0:
                self.script.outputs = tuple(_names(_before_equals(statement.tokens[1:])))
            elif word == "if":
                self._open_ifs.append(statement.line)
                if not self._holds(statement):
                    self._skip(remaining, to_next_branch=True)
            elif word in ("else", "elseif") and self._open_ifs:
                self._skip(remaining, to_next_branch=False)
            elif word in _BLOCK_ENDS and self._open_ifs:
                self._open_ifs.pop()
            elif word in ("return", "function"):
                return  # what follows could only take effect through a call, which is refused
            elif word in _BLOCK_ENDS and self.script.outputs:
                if (after := next(remaining, None)) and _first_word(after) != "function":
                    raise ScriptError(f"this statement follows the function's 'end' on line {self.line}", after.line)
                return
            else:
                self._apply(statement)
        if self._open_ifs:
            raise ScriptError("this 'if' has no 'end'", self._open_ifs[-1])

    def _holds(self, statement: Statement) -> bool:
        reader = Reader(statement.tokens, self.script.variables, self.memory)
        reader.expect("name")
        condition = matrices.matrix(reader.value())
        return bool(condition.size and condition.all())

    def _skip(self, remaining: Iterator[Statement], *, to_next_branch: bool) -> None:
        """Pass over the branches of an `if` that are not taken."""
        depth = 0
        for statement in remaining:
            self.line = statement.line
            word = _first_word(statement)
            depth += (word in _BLOCKS) - (word in _BLOCK_ENDS)
            if depth < 0:
                self._open_ifs.pop()
                return
            if depth or not to_next_branch:
                continue
            if word == "else" or (word == "elseif" and self._holds(statement)):
                return

    def _apply(self, statement: Statement) -> None:
        word, target = _first_word(statement), _before_equals(statement.tokens)
        variables = self.script.variables
        if target and word not in _BLOCKS:
            if target[0].kind == "[":
                self._unpack(target, statement.tokens[len(target) + 1 :])
            else:
                self._assign(statement)
        elif word == "define_constants":
            for outputs in self._definitions.values():
                variables.update({name: matrices.matrix(float(value)) for name, value in outputs.items()})
        elif word not in _DISPLAY_ONLY and not (word == "clear" and not variables):
            raise ScriptError(
                f"a statement that starts with {statement.tokens[0].value!r} cannot be applied, since the "
                "file is read and never executed. Load the case in MATLAB or Octave, write it out with "
                "savecase, and import that file"
            )

    def _unpack(self, target: list[Token], call: list[Token]) -> None:
        """Apply `[A, B, ...] = idx_bus`. Outputs go by position, whatever they are called."""
        if [token.kind for token in call] not in (["name"], ["name", "(", ")"]) or (
            call[0].value not in self._definitions
        ):
            raise ScriptError(f"only {', '.join(self._definitions)} can set several variables at once")
        names = [token.value for token in target if token.kind in ("name", "~")]
        values = self._definitions[call[0].value].values()
        if len(names) > len(values):
            raise ScriptError(f"{call[0].value} has only {len(values)} outputs")
        for name, value in zip(names, values, strict=False):
            self.script.variables[name] = matrices.matrix(float(value))

    def _assign(self, statement: Statement) -> None:
        reader = Reader(statement.tokens, self.script.variables, self.memory)
        path = [reader.expect("name").value]
        while reader.accept("."):
            path.append(reader.expect("name").value)
        old = _lookup(self.script.variables, path)
        if reader.accept("("):
            old = np.zeros((0, 0)) if old is None else matrices.matrix(old)
            subscripts = reader.subscripts(old)
            reader.expect("=")
            value = matrices.matrix(reader.value())
            if [token.kind for token in statement.tokens[-3:]] == ["=", "[", "]"]:
                new = matrices.delete(old, subscripts)
            else:
                new = matrices.assign(old, subscripts, value)
        else:
            reader.expect("=")
            new = reader.value()
        if isinstance(old, np.ndarray) and (old.size > 1 or len(path) > 1):
            self.script.edits.append(statement.line)
        if statement.column_names:
            self.script.column_names[path[-1]] = statement.column_names
        variables = self.script.variables
        variables[path[0]] = _replaced(variables.get(path[0], {}), path[1:], self.memory.hold(new), self.memory)


def _else_apart(remaining: Iterator[Statement]) -> Iterator[Statement]:
    """`else` needs no separator before the next statement, which may open an `if` of its own."""
    for statement in remaining:
        if _first_word(statement) == "else" and len(statement.tokens) > 1:
            yield Statement(statement.tokens[:1], ())
            yield Statement(statement.tokens[1:], ())
        else:
            yield statement


def _first_word(statement: Statement) -> str:
    return statement.tokens[0].value if statement.tokens[0].kind == "name" else ""


def _before_equals(tokens: list[Token]) -> list[Token]:
    return next((tokens[:at] for at, token in enumerate(tokens) if token.kind == "="), [])


def _names(tokens: list[Token]) -> list[str]:
    return [token.value for token in tokens if token.kind == "name"]


def _lookup(structure: Any, path: list[str]) -> Any:
    for name in path:
        structure = structure.get(name) if isinstance(structure, dict) else None
    return structure


def _replaced(structure: Any, path: list[str], value: Any, memory: Memory) -> Any:
    """Return a copy with one field changed, since MATLAB's structures are values, not references."""
    if not path:
        return value
    if isinstance(structure, np.ndarray) and not structure.size:
        structure = {}
    if not isinstance(structure, dict):
        raise ScriptError(f"field {path[0]!r} is set on something that is not a structure")
    memory.spend(_FIELD_BYTES * len(structure))
    return {**structure, path[0]: _replaced(structure.get(path[0], {}), path[1:], value, memory)}
