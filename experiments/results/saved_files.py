"""Reading the JSON and CSV files of a saved run or sweep. Any damage is an InputError that names the file."""

import json
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...network.errors import InputError
from ...network.files.spreadsheet_text import restore

COUNT = "Int64"  # the type of whole numbers that may be blank
# From 3.1 on, pandas reads every float exactly, and warns if it is asked to.
_IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}


def read_json(path: Path, noun: str, format_version: int, needed: Collection[str] = ()) -> Any:
    """Return the file that describes a saved `noun`, if it has the `needed` keys and no other format version."""
    try:
        data = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path.parent} is not a saved {noun}: cannot read {path.name} ({error.strerror}).") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    keys = data if isinstance(data, dict) else {}
    if missing := [key for key in needed if key not in keys]:
        raise InputError(f"{path} is damaged: it has no {missing[0]!r}.")
    if (found := keys.get("format_version", format_version)) != format_version:
        raise InputError(f"{path} has format version {found}; this gridmarket reads {format_version}. Upgrade it.")
    return data


def read_csv(path: Path, types: Mapping[str, Any], optional: Collection[str] = (), remedy: str = "") -> pd.DataFrame:
    """Return a table with columns of these types. A blank is a gap among numbers, but "NA" can be a name."""
    gaps = {column: [""] for column, kind in types.items() if kind in (float, COUNT)}
    try:
        frame = pd.read_csv(path, dtype=dict(types), keep_default_na=False, na_values=gaps, **_EXACT_FLOATS)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged: {str(error).strip()}. {remedy}".rstrip()) from None
    if missing := [column for column in types if column not in frame and column not in optional]:
        raise InputError(f"{path} is damaged: it has no column {missing[0]!r}. {remedy}".rstrip())
    return with_text(frame, [column for column, kind in types.items() if kind is str], restore)


def with_text(frame: pd.DataFrame, text_columns: Collection[str], change: Callable[[str], str]) -> pd.DataFrame:
    """Return the frame with `change` applied to its text, once for each distinct text."""
    columns = {column: frame[column] for column in text_columns if column in frame}
    changes = {text: change(text) for texts in columns.values() for text in texts.unique()}
    return frame.assign(**{column: texts.map(changes).astype(str) for column, texts in columns.items()})
