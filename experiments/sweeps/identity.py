"""Keys that name a run by all that decides its result, so that a saved run is reused only for the same question."""

import hashlib
import json
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from types import CellType, CodeType, FunctionType
from typing import Any

from ...iso.rules import SecurityRules
from ...network.case import Case
from ..settings import CaseOptions, Settings

PACKAGE = __name__.partition(".")[0]
_SPEED_ONLY = ("screening", "cache")


@cache
def release() -> str:
    return version(PACKAGE)


def case_key(case: Case) -> str:
    """Depend on the figures as they were read, not on how or where the files were saved."""
    figures = repr([value for name, value in vars(case).items() if name not in ("description", "currency")])
    # What a case does not use is left out, so that a new column changes no saved key.
    return _digest(figures.replace(", latest_year=None)", ")") + case.currency.removeprefix("$"))


def run_key(case: str, settings: Settings) -> str:
    return _digest([release(), case, settings.as_json(), [_class_key(kind) for kind in plug_ins(settings)]])


def planner_settings(settings: Settings) -> dict[str, Any]:
    """Return the settings that change the planner's problem. Information, steps and firms' behaviour do not."""
    names = [name for name in SecurityRules.model_fields if name not in _SPEED_ONLY]
    names += [*CaseOptions.model_fields, "seed"] if settings.sample_scenarios else ["transmission"]
    return {name: getattr(settings, name) for name in names}


def optimum_key(case: str, settings: Settings) -> str:
    return f"optimum-{_digest([release(), case, planner_settings(settings)])}"


def plug_ins(settings: Settings) -> list[type]:
    """Return the user's own classes among the settings."""
    layers = (dict(settings), *(own for _, own in sorted(settings.firms.items())))
    return [value for layer in layers for _, value in sorted(layer.items()) if isinstance(value, type)]


def _class_key(kind: type) -> str:
    """Read a class's compiled methods and plain attributes, since one typed in a notebook has no source file."""
    own = [base for base in kind.__mro__ if base.__module__.partition(".")[0] not in (PACKAGE, "mesa", "builtins")]
    members = [item for base in own for item in vars(base).items() if callable(item[1]) or item[0][:2] != "__"]
    return _digest([kind.__name__, *([name, *_contents(member)] for name, member in members)])


def _contents(item: Any, seen: tuple[Any, ...] = ()) -> Iterator[str]:
    if isinstance(item, str | bytes | int | float | None):
        yield repr(item)
    elif any(item is earlier for earlier in seen):
        return
    elif isinstance(item, tuple | list | dict):
        for part in item.items() if isinstance(item, dict) else item:
            yield from _contents(part, (*seen, item))
    elif isinstance(item, CodeType):
        yield from _contents((item.co_code, item.co_names, item.co_consts), seen)
    elif isinstance(item, staticmethod | classmethod | property):
        yield from _contents(item.fget if isinstance(item, property) else item.__func__, seen)
    elif isinstance(item, FunctionType) and not str(item.__module__).startswith(f"{PACKAGE}."):
        enclosed = tuple(cell.cell_contents for cell in item.__closure__ or () if cell != CellType())
        named = (item.__globals__[name] for name in item.__code__.co_names if name in item.__globals__)
        local = tuple(value for value in named if getattr(value, "__module__", item.__module__) == item.__module__)
        yield from _contents((item.__code__, item.__defaults__, enclosed, local), (*seen, item))


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]
