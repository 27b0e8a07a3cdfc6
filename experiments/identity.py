"""Keys that name a run by all that decides its result, so that a saved run is reused only for the same question."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from types import CellType, CodeType, FunctionType
from typing import Any

from ..iso.rules import SecurityRules
from ..network.case import Case
from ..network.files.schema import CASE_KEYS, TABLES
from .settings import FIELDS, TRUE_PATH, CaseOptions, Settings

PACKAGE = __name__.partition(".")[0]
_SPEED_ONLY = ("screening", "cache")
_SAMPLING = ("sample_scenarios", "load_spread", "growth_spread", "cost_spread", "seed")
# Any other setting is left out of a key while it has its default, so that an earlier release's sweep resumes.
_FIRST_SETTINGS = frozenset({
    "price_detail", "flowgate_quotes", "price_impact", "signal_detail", "price_lag", "price_noise", "foresight_years",
    "initial_price", "expectation", "smoothing", "risk_aversion", "cvar_tail", "shortcuts", "firm_class",
    "contingencies", "max_unserved_mwh", "value_of_lost_load", "screening", "big_m", "cache", "coordination",
    "step_rule", "step_up", "step_down", "max_rounds", "max_loops", "backstop", "clock_increment", "search_effort",
    "seed", "epsilon", "patience", "stable_plan", "max_ticks", "cycle_rule", "log_size", "transmission",
    "sample_scenarios", "load_spread", "growth_spread", "cost_spread", "preset", "firms",
})  # fmt: skip


@cache
def release() -> str:
    return version(PACKAGE)


def case_key(case: Case) -> str:
    """Depend on the figures as they were read, not on how or where the files were saved."""
    first, later = _fields(type(case))
    figures = [_text(getattr(case, name)) for name in first if name != "description"]
    figures += [text for text in _in_use(case, later) if not text.startswith("currency=")]
    return _digest(f"[{', '.join(figures)}]{case.currency.removeprefix('$')}")


def run_key(case: str, settings: Settings) -> str:
    chosen = _without_unused(settings.as_json())
    return _digest([release(), case, chosen, [_class_key(kind) for kind in plug_ins(settings)]])


def planner_settings(settings: Settings) -> dict[str, Any]:
    """Return the settings that change the planner's problem. Information and steps do not."""
    names = [*SecurityRules.model_fields, *CaseOptions.model_fields, "seed"]
    ignored = _SPEED_ONLY if settings.sample_scenarios else _SPEED_ONLY + _SAMPLING
    conduct = ["closures"]
    if settings.cap_mwh is not None and settings.value_of_lost_load is None:  # lost load then costs the dearest bid
        conduct.append("bid_markup")
    names = [*(name for name in names if name not in ignored), *conduct]
    if settings.horizon == "rolling":
        names += TRUE_PATH
    firms = {firm: {name: own[name] for name in conduct if name in own} for firm, own in settings.firms.items()}
    firms = {firm: own for firm, own in firms.items() if own}
    return {name: getattr(settings, name) for name in names} | ({"firms": firms} if firms else {})


def optimum_key(case: str, settings: Settings) -> str:
    return f"optimum-{_digest([release(), case, _without_unused(planner_settings(settings))])}"


def plug_ins(settings: Settings) -> list[type]:
    """Return the user's own classes among the settings."""
    layers = (dict(settings), *(own for _, own in sorted(settings.firms.items())))
    return [value for layer in layers for _, value in sorted(layer.items()) if isinstance(value, type)]


def _without_unused(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name in _FIRST_SETTINGS or value != FIELDS[name].default}


def _text(value: Any) -> str:
    """Return the `repr` of a record as format 1 had it, followed by the later columns that it uses.

    So a new column or table changes the key only of a case that uses it.
    """
    if isinstance(value, tuple | list) and value and is_dataclass(value[0]):
        rows = ", ".join(map(_text, value))
        return f"[{rows}]" if isinstance(value, list) else f"({rows}{',' * (len(value) == 1)})"
    if not is_dataclass(value):
        return repr(value)
    first, later = _fields(type(value))
    cells = [*(f"{name}={getattr(value, name)!r}" for name in first), *_in_use(value, later)]
    return f"{type(value).__qualname__}({', '.join(cells)})"


def _in_use(record: Any, defaults: dict[str, Any]) -> Iterator[str]:
    for name, default in defaults.items():
        if (value := getattr(record, name)) != default:
            yield f"{name}={_text(value)}"


@cache
def _fields(record: type) -> tuple[list[str], dict[str, Any]]:
    """Return the fields that format 1 had, and the default of each other one."""
    tables = [table for table in TABLES if table.since == 1]
    if issubclass(record, Case):
        parts = [*CASE_KEYS, *tables]
    else:
        parts = [column for table in tables if issubclass(record, table.record) for column in table.columns]
    old = {part.name for part in parts if part.since == 1}
    first = [field.name for field in fields(record) if field.name in old]
    return first, {field.name: field.default for field in fields(record) if field.name not in old}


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
