"""Turn a study's `[vary]`, `[variants]` and `seeds` into axes, checking every value."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ...network.errors import InputError, shown
from ...network.files.places import at_place
from ..settings import Settings, as_text
from .study import Axis, Label

MOST_RUNS = 100_000
_DEEPEST_KEY = 8


def flattened(table: Any) -> dict[str, Any]:
    """Return a table with dotted keys, so that `firms.A.price_lag` means the same quoted, bare or nested."""
    if isinstance(table, Settings):
        table = table.changed()
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of key = value lines, not {shown(table)}.")
    entries = list(_leaves(table, ()))
    if (twice := repeated(key for key, _ in entries)) is not None:
        raise InputError(f"{shown(twice)} is given twice.")
    return dict(entries)


def listed(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{shown(key)} must be a list of values in square brackets, not {shown(values)}.")
    items = [_python(value) for value in islice(values, MOST_RUNS + 1)]
    if not items:
        raise InputError(f"{shown(key)} is an empty list, which leaves nothing to run.")
    if len(items) > MOST_RUNS:
        raise InputError(f"{shown(key)} has more values than the limit of {MOST_RUNS:,} runs.")
    return items


def setting_axis(key: str, values: Sequence[Any]) -> Axis:
    labels = _of_one_type([_label(key, value) for value in values])
    if (twice := repeated(labels)) is not None:
        raise InputError(f"{shown(key)} lists {shown(twice)} twice.")
    return Axis(key, labels, tuple({key: value} for value in values))


def variant_axis(variants: Any, varied: Iterable[str], pinned: Mapping[str, Any]) -> Axis:
    """Return the axis of named sets of settings, which change together."""
    if not isinstance(variants, Mapping) or not variants:
        raise InputError('name each variant and its settings, as in zonal = { price_detail = "zonal" }.')
    changes = []
    for name, table in variants.items():
        with at_place(f"variant {shown(name)}"):
            own = flattened(table)
            Settings.of(own)
            if both := [key for key in varied if key in own]:
                raise InputError(f"{both[0]!r} is also varied. Keep it in one place.")
        changes.append({key: value for key, value in own.items() if key not in pinned})
    return Axis("variant", tuple(map(str, variants)), tuple(changes))


def repeated(items: Iterable[Label]) -> Label | None:
    return next((item for item, count in Counter(items).items() if count > 1), None)


def _leaves(table: Mapping[Any, Any], path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        inner = (*path, str(key))
        if isinstance(value, Mapping) and len(inner) < _DEEPEST_KEY and (value or inner[0] == "firms"):
            yield from _leaves(value, inner)
        else:
            yield ".".join(inner), _python(value)


def _python(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _label(key: str, value: Any) -> Any:
    """Return a value as the settings read it, so that 1, 1.0 and "1" are one label."""
    settings = Settings.of({key: value})
    if key == "firms":
        raise InputError("Vary one firm's setting at a time, as in firms.A.price_lag = [0, 1], or use [variants].")
    firm, _, name = key.removeprefix("firms.").rpartition(".")
    read = settings.firms[firm][name] if firm else getattr(settings, name)
    if isinstance(read, type):
        return value if isinstance(value, str) else read.__name__
    return read


def _of_one_type(labels: list[Any]) -> tuple[Label, ...]:
    """Keep numbers and switches as they are, unless a word such as `none` among them makes the column text."""
    kinds = {type(label) for label in labels}
    if kinds in ({float}, {bool}) or (kinds == {int} and max(labels) < 2**63):
        return tuple(labels)
    return tuple(f"{label!r}".removesuffix(".0") if isinstance(label, float) else as_text(label) for label in labels)
