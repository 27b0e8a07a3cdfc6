"""The settings and the case format, found by trying what is accepted."""

import csv
import shutil
import tomllib
from enum import Enum
from pathlib import Path
from typing import get_args

from gridmarket.experiments import InputError, Settings
from gridmarket.network import bundled_cases, load_case, write_case

from . import samples

PRESETS = ("paper", "informed")
# Counts are tried only up to a modest size, so that a release may put a ceiling on them.
COUNTS = (0, 1, 100)
NUMBERS = (-1.0, 0.0, 1e-5, 0.5, 1.0, 10.0, 1e6)


def settings():
    defaults = Settings.of().as_json()
    names = [name for name in Settings.model_fields if name not in ("preset", "firms")]
    return {
        "defaults": defaults,
        "accepted": {name: [value for value in trial_values(name) if accepts(name, value)] for name in names},
        "for one firm": sorted(name for name in names if accepts(f"firms.A.{name}", defaults[name])),
        "presets": {name: Settings.of(preset=name).as_json() for name in PRESETS},
    }


def trial_values(name):
    field = Settings.model_fields[name]
    parts = list(type_parts(field.annotation))
    words = [part for part in parts if isinstance(part, str)] + (field.json_schema_extra or {}).get("choices", [])
    by_type = {type(None): [None], bool: [False, True], int: COUNTS, float: NUMBERS}
    return words + [value for part in parts for value in by_type.get(part, ())]


def type_parts(annotation):
    """Yield the types and the words that an annotation is made of."""
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        yield from (member.value for member in annotation)
    elif isinstance(annotation, type | str):
        yield annotation
    for part in get_args(annotation):
        yield from type_parts(part)


def accepts(name, value):
    try:
        Settings.of({name: value})
    except InputError:
        return False
    return True


def cases():
    folder = Path("written")
    write_case(load_case(samples.EVERY_COLUMN), folder)
    columns = {path.name: rows(path)[0] for path in sorted(folder.glob("*.csv"))}
    return {
        "bundled": sorted(bundled_cases()),
        "keys": sorted(tomllib.loads((folder / "case.toml").read_text(encoding="utf-8-sig"))),
        "columns": columns,
        "may be left out": {
            file: [column for column in header if loads_without(folder, file, column)]
            for file, header in columns.items()
        },
    }


def loads_without(folder, file, column):
    copy = shutil.copytree(folder, "edited", dirs_exist_ok=True)
    table = rows(folder / file)
    position = table[0].index(column)
    with Path(copy, file).open("w", encoding="utf-8", newline="") as edited:
        csv.writer(edited).writerows(row[:position] + row[position + 1 :] for row in table)
    try:
        load_case(copy)
    except InputError:
        return False
    return True


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))
