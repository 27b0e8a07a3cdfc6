"""Proved optima, kept in the user's cache folder so that each is solved once.

An entry is only a shortcut. One that cannot be written or read is passed over, and its plan is costed again before use.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

from platformdirs import user_cache_path
from pydantic import TypeAdapter

from ...network.case import Case
from ...network.errors import InputError
from ...network.files.folders import write_atomically
from ..identity import PACKAGE, case_key, optimum_key
from ..settings import Settings

_SOURCES = ("network", "iso", "agents", "experiments")


@dataclass(frozen=True)
class Optimum:
    decisions: dict[str, int]  # name → the year in which it enters, or is first shut
    cost: float  # $, with the carbon tax
    bound: float


def cache_folder() -> Path:
    return Path(os.environ.get("GRIDMARKET_CACHE") or user_cache_path(PACKAGE, appauthor=False)).expanduser()


class Memory:
    """The place of one case's optimum, under one set of rules. A case with a user's own kinds of record has none."""

    def __init__(self, case: Case, settings: Settings) -> None:
        self._path: Path | None = None
        kinds = {type(case), *map(type, case.assets)}
        if settings.cache and all(kind.__module__.startswith(f"{PACKAGE}.") for kind in kinds):
            with suppress(OSError, RuntimeError):  # there may be no home folder
                self._path = cache_folder() / f"{optimum_key(case_key(case), settings)}-{_source_key()}.json"

    def recall(self) -> Optimum | None:
        with suppress(OSError, ValueError):
            return self._path and TypeAdapter(Optimum).validate_json(self._path.read_bytes())
        return None

    def keep(self, optimum: Optimum) -> None:
        if self._path:
            with suppress(OSError, InputError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(self._path, json.dumps(asdict(optimum)))


@cache
def _source_key() -> str:
    """A clone keeps its version number from one commit to the next, so the source itself tells releases apart."""
    digest = hashlib.sha256()
    for name in _SOURCES:
        for path in sorted(Path(import_module(f"{PACKAGE}.{name}").__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
