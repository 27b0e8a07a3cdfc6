"""Whether one value suits its column. Cases from files and cases built in Python pass the same test."""

import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from ..errors import shown
from . import limits
from .schema import Column

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\u200b]")


def fault(column: Column, value: Any) -> str | None:
    """Return what is wrong with `value`, as a sentence, or None if nothing is."""
    if value is None or (isinstance(value, str) and not value):
        if column.need == "value":
            return f"a {'name' if column.kind == 'text' else 'number'} is needed here, but it is blank."
        return None if value == column.blank else f"use {column.blank!r} for no value, not {value!r}."
    return _text_fault(value) if column.kind == "text" else _number_fault(column, value)


def first_fault(column: Column, values: Sequence[Any]) -> tuple[int, str] | None:
    """Return the index of the first value that is wrong, and what is wrong with it."""
    # Columns repeat their values, so each is tested once. A set would merge 1, 1.0 and True, hence one type.
    is_uniform = set(map(type, values)) - {type(None)} in (set(), {str}, {float}, {int})
    if is_uniform and not any(fault(column, value) for value in set(values)):
        return None
    return next(((index, cause) for index, value in enumerate(values) if (cause := fault(column, value))), None)


def first_repeat(keys: Sequence[Any]) -> tuple[int, int] | None:
    """Return the two indices of the first key that comes twice."""
    first: dict[Any, int] = {}
    return next(((first[key], at) for at, key in enumerate(keys) if first.setdefault(key, at) != at), None)


def _text_fault(value: object) -> str | None:
    if not isinstance(value, str):
        return f"names are text, but this is the {type(value).__name__} {shown(value)}."
    if len(value) > limits.NAME_LENGTH:
        return f"{shown(value)} is longer than the limit of {limits.NAME_LENGTH} characters."
    if _UNPRINTABLE.search(value):
        return f"{shown(value)} holds a line break or another invisible character."
    if value != value.strip():
        return f"{shown(value)} begins or ends with a space."
    return None


def _number_fault(column: Column, value: Any) -> str | None:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        return f"{shown(value)} is not a number."
    number: Any = value
    if not abs(number) <= limits.MAGNITUDE:  # false for NaN too
        return f"{shown(number)} is not a finite number within ±{limits.MAGNITUDE:g}."
    if column.kind == "whole" and not isinstance(number, Integral):
        return f"must be a whole number, not {number}."
    given, allowed = float(value), column.range
    if allowed is None or allowed.holds(given):
        return None
    may_be_percent = allowed.is_fraction and 1 <= abs(given) <= 100 and allowed.holds(given / 100)
    hint = f" For {given:g}%, write {given / 100:g}." if may_be_percent else ""
    return f"must be {allowed.demand}, not {given:.12g}.{hint}"
