"""MATLAB's rules for matrices: arithmetic, subscripts and a few pure functions.

Every number is a two-dimensional array, of floats or of booleans.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import ScriptError

Matrix = NDArray[Any]
Subscript = Matrix | None  # None is a bare colon

MAX_ELEMENTS = 20_000_000  # five times the branch matrix of an 80,000-bus grid

CONSTANTS = {
    "pi": math.pi,
    "Inf": math.inf,
    "inf": math.inf,
    "NaN": math.nan,
    "nan": math.nan,
    "eps": 2.0**-52,
    "true": True,
    "false": False,
}

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_LOGIC = {
    "==": np.equal,
    "~=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": np.logical_and,
    "&&": np.logical_and,
    "|": np.logical_or,
    "||": np.logical_or,
}
_ELEMENTWISE: dict[str, Callable[..., Matrix]] = _ARITHMETIC | _LOGIC | {"min": np.fmin, "max": np.fmax}


def matrix(value: Any) -> Matrix:
    if isinstance(value, str | list | dict):
        raise ScriptError("a number or matrix is needed where there is text, a cell array or a structure")
    return np.atleast_2d(value)


def scalar(value: Any) -> float:
    if matrix(value).size != 1:
        raise ScriptError("a single number is needed where there is a matrix")
    return float(matrix(value).item())


def combine(operator: str, left: Any, right: Any) -> Matrix:
    a, b = matrix(left).astype(float), matrix(right).astype(float)
    if operator == "*" and a.size != 1 and b.size != 1:
        if a.shape[1] != b.shape[0]:
            raise _mismatch(a.shape, b.shape)
        _check_size(a.shape[0], b.shape[1])
        return a @ b
    if (operator == "/" and b.size != 1) or (operator == "^" and (a.size != 1 or b.size != 1)):
        raise ScriptError(f"{operator!r} between matrices is not supported; '.{operator}' is")
    try:
        _check_size(*np.broadcast_shapes(a.shape, b.shape))
    except ValueError:
        raise _mismatch(a.shape, b.shape) from None
    return _ELEMENTWISE[operator.removeprefix(".")](a, b)


def span(start: float, step: float, stop: float) -> Matrix:
    """Return start:step:stop."""
    count = np.floor((stop - start) / step + 1e-10) + 1 if step else 0
    _check_size(1, count)
    return start + step * np.arange(max(count, 0))[np.newaxis]


def join(parts: list[Any], axis: int) -> Matrix:
    blocks = [block for part in parts if (block := matrix(part)).size]
    _check_size(1, sum(block.size for block in blocks))
    for block in blocks:
        if block.shape[1 - axis] != blocks[0].shape[1 - axis]:
            raise _mismatch(blocks[0].shape, block.shape)
    return np.concatenate(blocks, axis) if blocks else np.zeros((0, 0))


def select(source: Matrix, subscripts: list[Subscript]) -> Matrix:
    """Return source(subscripts)."""
    if len(subscripts) == 1:
        (subscript,) = subscripts
        picked = source.ravel("F")[_positions(subscript, source.size)][np.newaxis]
        if subscript is None:
            return picked.T
        if source.size > 1 and 1 in source.shape and 1 in subscript.shape:
            return picked if source.shape[0] == 1 else picked.T
        if subscript.dtype == bool:
            return picked if subscript.shape[0] == 1 else picked.T
        return picked.reshape(subscript.shape, order="F")
    rows, columns = _rows_and_columns(source, subscripts)
    return source[np.ix_(rows, columns)]


def assign(target: Matrix, subscripts: list[Subscript], value: Matrix) -> Matrix:
    """Return `target` after target(subscripts) = value. Rows and columns past its end enlarge it."""
    if len(subscripts) == 1:
        flat = target.astype(float).ravel("F")
        positions = _positions(subscripts[0], flat.size)
        if value.size not in (1, positions.size):
            raise _mismatch((positions.size, 1), value.shape)
        flat[positions] = value.ravel("F")
        return flat.reshape(target.shape, order="F")
    rows, columns = _rows_and_columns(target, subscripts, may_grow=True)
    shape = (rows.size, columns.size)
    if value.size != 1:
        if [n for n in value.shape if n != 1] != [n for n in shape if n != 1]:
            raise _mismatch(shape, value.shape)
        value = value.reshape(shape)
    size = np.maximum(target.shape, (rows.max(initial=-1) + 1, columns.max(initial=-1) + 1))
    _check_size(*size)
    result = np.zeros(size)
    result[: target.shape[0], : target.shape[1]] = target
    result[np.ix_(rows, columns)] = value
    return result


def delete(target: Matrix, subscripts: list[Subscript]) -> Matrix:
    """Return `target` after target(subscripts) = []."""
    if len(subscripts) != 2 or all(subscript is not None for subscript in subscripts):
        raise ScriptError("only whole rows or columns can be deleted")
    axis = 0 if subscripts[1] is None else 1
    return np.delete(target, _positions(subscripts[axis], target.shape[axis]), axis)


def _rows_and_columns(source: Matrix, subscripts: list[Subscript], *, may_grow: bool = False) -> tuple[Matrix, Matrix]:
    if len(subscripts) != 2:
        raise ScriptError("a matrix takes one or two subscripts")
    rows, columns = (_positions(s, n, may_grow) for s, n in zip(subscripts, source.shape, strict=True))
    _check_size(rows.size, columns.size)
    return rows, columns


def _positions(subscript: Subscript, length: int, may_grow: bool = False) -> Matrix:
    if subscript is None:
        return np.arange(length)
    flat = subscript.ravel("F")
    counted = np.flatnonzero(flat) + 1 if flat.dtype == bool else flat
    last = MAX_ELEMENTS if may_grow else length
    wrong = counted[(counted != np.floor(counted)) | (counted < 1) | (counted > last)]
    if wrong.size:
        raise ScriptError(f"subscript {wrong[0]:g} is not a whole number from 1 to {length}")
    return counted.astype(int) - 1


def _check_size(rows: float, columns: float) -> None:
    if not max(rows, columns, float(rows) * float(columns)) <= MAX_ELEMENTS or math.isnan(columns):
        raise ScriptError(f"a matrix may hold at most {MAX_ELEMENTS:,} numbers")


def _mismatch(first: tuple[int, ...], second: tuple[int, ...]) -> ScriptError:
    return ScriptError(f"sizes {first[0]}×{first[1]} and {second[0]}×{second[1]} do not fit together")


def _filled(fill: float) -> Callable[..., Matrix]:
    def build(first: Matrix, second: Matrix | None = None) -> Matrix:
        sizes = first.ravel() if second is None else np.array([scalar(first), scalar(second)])
        if sizes.size not in (1, 2) or not np.all(sizes >= 0):
            raise ScriptError("the size of a matrix must be one or two numbers, neither negative")
        _check_size(sizes[0], sizes[-1])
        return np.full((int(sizes[0]), int(sizes[-1])), fill)

    return build


def _reduced(operation: np.ufunc, source: Matrix) -> Matrix:
    if not source.size:
        return np.zeros((1, 1) if operation is np.add else (0, 0))
    return operation.reduce(source, axis=int(source.shape[0] == 1), keepdims=True)


def _find(source: Matrix) -> Matrix:
    found = np.flatnonzero(source.ravel("F"))[np.newaxis] + 1.0
    return found if source.shape[0] == 1 else found.T


def _size(source: Matrix, axis: Matrix | None = None) -> Matrix:
    return select(np.array([source.shape], dtype=float), [axis]).reshape(1, -1)


def _unary(operation: np.ufunc) -> Callable[[Matrix], Matrix]:
    return lambda a: operation(a)  # a ufunc itself would take a second argument as the place to write to


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: _unary(getattr(np, name))
        for name in "abs sqrt exp log log10 sin cos tan asin acos atan floor ceil isinf isnan".split()  # noqa: SIM905
    },
    "round": lambda a: np.sign(a) * np.floor(np.abs(a) + 0.5),
    "zeros": _filled(0.0),
    "ones": _filled(1.0),
    "find": _find,
    "size": _size,
    "numel": lambda a: float(a.size),
    "length": lambda a: float(max(a.shape) if a.size else 0),
    "sum": lambda a: _reduced(np.add, a),
    "min": lambda a, b=None: _reduced(np.fmin, a) if b is None else combine("min", a, b),
    "max": lambda a, b=None: _reduced(np.fmax, a) if b is None else combine("max", a, b),
}
