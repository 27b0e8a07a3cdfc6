"""Read a study from a TOML file, a bundled name or a mapping. Every fault is found here, before any run."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...network import Case, InputError, bundled_cases, load_case
from ...network.deadline import PLANNER_SECONDS
from ...network.errors import shown, suggestion
from ...network.files.decoding import neighbours
from ...network.files.places import at_place
from ...network.files.toml_files import read_toml
from ..settings import FIELDS, Settings
from ..shaping import shape_case
from .axes import MOST_RUNS, flattened, listed, repeated, setting_axis, variant_axis
from .columns import measure_columns
from .study import Axis, Study

StudySource = str | Path | Mapping[str, Any]

_BUNDLED = Path(__file__).with_name("studies")
_KEYS = (
    "name", "description", "case", "preset", "seeds", "compare", "time_limit", "planner_time_limit", "measures",
    "settings", "vary", "variants",
)  # fmt: skip
_MOST_CASES = 1_000
_MOST_MEASURES = 12


def bundled_studies() -> tuple[str, ...]:
    return tuple(sorted(file.stem for file in _BUNDLED.glob("*.toml")))


def read_study(
    source: StudySource,
    case: Any = None,
    settings: Settings | Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> Study:
    """`case`, `settings` and `time_limit` replace the study's own, even where the study varies them."""
    pinned = flattened(settings or {})
    Settings.of(pinned)
    cases = None if case is None else _cases(case, Path())
    limit = {} if time_limit is None else {"time_limit": _seconds("time_limit", time_limit)}
    if isinstance(source, Mapping):
        return _study({"name": "sweep", **source, **limit}, Path(), cases, pinned)
    path = _locate(source)
    document = read_toml(path)
    with at_place(f"Study {path.stem}" if path.parent == _BUNDLED else str(path)):
        return _study({"name": path.stem, **document, **limit}, path.parent, cases, pinned)


def _locate(source: Any) -> Path:
    if not isinstance(source, str | os.PathLike) or source == "":
        raise InputError(f"A study is a TOML file, a bundled name or a mapping, not {shown(source)}.")
    path, bundled = Path(os.path.expanduser(source)), bundled_studies()
    if str(source) in bundled and not os.path.isfile(path):
        return _BUNDLED / f"{source}.toml"
    if not os.path.exists(path):
        raise InputError(
            f"There is no study {str(source)!r}: no such file, and the bundled studies are {', '.join(bundled)}."
            f"{suggestion(path.name, [*bundled, *neighbours(path)])}"
        )
    return path


def _study(document: dict[str, Any], home: Path, cases: dict[str, Case] | None, pinned: dict[str, Any]) -> Study:
    _check_keys(document)
    common, vary = _table(document, "settings"), _table(document, "vary")
    if "preset" in document:
        if "preset" in common:
            raise InputError("'preset' is given twice: at the top and in [settings].")
        if isinstance(document["preset"], list | tuple):
            vary = {"preset": document["preset"]} | vary
        else:
            common["preset"] = document["preset"]
            Settings.of(preset=document["preset"])
    with at_place("[settings]"):
        for key, value in common.items():
            if isinstance(value, list) and key != "contingencies":
                raise InputError(f"{shown(key)} takes one value here. Put a list of values to try under [vary].")
        Settings.of(common)
    named_cases = vary.pop("case", document.get("case"))
    cases = cases or _cases(named_cases, home)
    compare = document.get("compare", False)
    if not isinstance(compare, bool):
        raise InputError(f"'compare' must be true or false, not {shown(compare)}.")
    study = Study(
        name=_text(document, "name") or "sweep",
        description=_text(document, "description"),
        cases=cases,
        settings=common | pinned,
        axes=(Axis("case", tuple(cases), ({},) * len(cases)), *_axes(document, common, vary, pinned)),
        compare=compare,
        time_limit=_seconds("time_limit", document["time_limit"]) if "time_limit" in document else None,
        planner_time_limit=_seconds("planner_time_limit", document.get("planner_time_limit", PLANNER_SECONDS)),
        measures=_measures(document.get("measures"), compare),
    )
    if study.size > MOST_RUNS:
        sizes = " × ".join(f"{len(axis.labels):,} ({axis.name})" for axis in study.axes if len(axis.labels) > 1)
        raise InputError(f"The study has {study.size:,} runs, more than the limit of {MOST_RUNS:,}: {sizes}.")
    _check_measures(study)
    _check_against_cases(study)
    return study


def _check_keys(document: Mapping[str, Any]) -> None:
    for key in map(str, document):
        if key not in _KEYS:
            is_setting = key != "seed" and (key in FIELDS or key.partition(".")[0] == "firms")
            hint = " Put a setting under [settings] or [vary]." if is_setting else suggestion(key, _KEYS)
            raise InputError(f"A study has no key {shown(key)}.{hint or ' Its keys are ' + ', '.join(_KEYS) + '.'}")


def _table(document: Mapping[str, Any], name: str) -> dict[str, Any]:
    with at_place(f"[{name}]"):
        table = flattened(document.get(name, {}))
        for key in table:
            if key in _KEYS and key != "preset" and (name, key) != ("vary", "case"):
                raise InputError(f"{key!r} belongs at the top of the study, above the first [table].")
    return table


def _axes(
    document: Mapping[str, Any], common: Mapping[str, Any], vary: dict[str, Any], pinned: Mapping[str, Any]
) -> list[Axis]:
    def axis(key: str, name: str, values: Any) -> Axis:
        own = setting_axis(key, listed(name, values))
        return setting_axis(key, [pinned[key]]) if key in pinned else own

    if "seed" in vary and "seeds" in document:
        raise InputError("The seeds are given twice: as 'seeds' and in [vary].")
    seeds = vary.pop("seed", document.get("seeds", [common.get("seed", FIELDS["seed"].default)]))
    axes = []
    if "variants" in document:
        with at_place("[variants]"):
            axes.append(variant_axis(document["variants"], [*vary, "seed"], pinned))
    with at_place("[vary]"):
        axes += [axis(key, key, values) for key, values in vary.items()]
    return [*axes, axis("seed", "seeds", seeds)]


def _cases(given: Any, home: Path) -> dict[str, Case]:
    if given is None:
        raise InputError('The study names no case. Add a line such as case = "ieee30" at the top.')
    sources = listed("case", given) if isinstance(given, list | tuple) else [given]
    if len(sources) > _MOST_CASES:
        raise InputError(f"The study has {len(sources):,} cases, more than the limit of {_MOST_CASES:,}.")
    labels = [source.name if isinstance(source, Case) else str(source) for source in sources]
    if (twice := repeated(labels)) is not None:
        raise InputError(f"'case' lists {shown(twice)} twice.")
    return {label: load_case(_beside(home, source)) for label, source in zip(labels, sources, strict=True)}


def _beside(home: Path, source: Any) -> Any:
    """A case's path starts from the study file's folder, so that the two can move together."""
    if not isinstance(source, str | os.PathLike) or source == "":
        return source
    path = home / os.path.expanduser(source)
    return source if source in bundled_cases() and not (path / "case.toml").is_file() else path


def _text(document: Mapping[str, Any], key: str) -> str:
    if not isinstance(text := document.get(key, ""), str):
        raise InputError(f"{key!r} must be text in quotes, not {shown(text)}.")
    return text.strip()


def _seconds(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e9:
        raise InputError(f"{key!r} must be a positive number of seconds, not {shown(value)}.")
    return float(value)


def _measures(given: Any, compare: bool) -> tuple[str, ...]:
    if given is None:
        return ("optimality_gap" if compare else "social_cost", "capacity_payments")
    return tuple(dict.fromkeys(map(str, [given] if isinstance(given, str) else listed("measures", given))))


def _check_measures(study: Study) -> None:
    if len(study.measures) > _MOST_MEASURES:
        raise InputError(f"'measures' has more than the limit of {_MOST_MEASURES} columns.")
    known = measure_columns(study.firms, study.compare)
    for name in study.measures:
        if name not in known:
            hint = " It needs compare = true." if name in measure_columns((), True) else suggestion(name, known)
            raise InputError(f"'measures': the results have no column of numbers {shown(name)}.{hint}")


def _check_against_cases(study: Study) -> None:
    """Find the firms and outages that a case lacks. Each value is tried once on each case, not in every run."""
    layers = [{}, *(changes for axis in study.axes[1:-1] for changes in axis.changes)]
    for case in study.cases.values():
        for layer in layers:
            settings = Settings.of(study.settings, layer, sample_scenarios=0)
            shape_case(case, settings)
            if any("firm_class" in own for own in settings.firms.values()):
                from ..market.model import Market  # only a market can tell whether a class suits a firm

                Market(case, settings)
