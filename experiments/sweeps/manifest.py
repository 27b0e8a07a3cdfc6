"""sweep.json: what a sweep folder is a sweep of."""

import json
import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ...network.errors import InputError
from ..identity import case_key, optimum_key, run_key
from ..results.saved_files import read_json
from ..results.schema import versions
from ..settings import Settings
from .columns import DETAILS, FORMAT_VERSION, OF_A_COMPARISON, OF_ROLLING_RUNS, measure_columns
from .study import Label, Study

MANIFEST = "sweep.json"


class Manifest(BaseModel, frozen=True):
    format_version: int
    name: str
    description: str
    axes: dict[str, list[Label]]  # `case` first and `seed` last
    settings: dict[str, Any]  # common to all runs, as far as they differ from the preset
    variants: dict[str, dict[str, Any]]
    cases: dict[str, str]  # label → the key of its figures, which names its folder in cases/
    currencies: dict[str, str] = {}  # label → currency, of the cases that are not in $
    firms: list[str]
    measures: list[str]
    versions: dict[str, str]
    runs: list[str]  # each run's key, which names its file in runs/
    optima: list[str]  # the key of each run's central optimum; empty without `compare`
    is_comparison: bool = False
    has_years: bool = False  # some run has a rolling horizon

    @classmethod
    def of(cls, study: Study) -> "Manifest":
        cases = {label: case_key(case) for label, case in study.cases.items()}
        runs, optima, has_years = [], [], False
        for run in study.runs():
            case = cases[str(run.labels["case"])]
            runs.append(run_key(case, run.settings))
            has_years |= run.settings.horizon == "rolling"
            if study.compare:
                optima.append(optimum_key(case, run.settings))
        axes = {axis.name: axis for axis in study.axes}
        named = zip(axes["variant"].labels, axes["variant"].changes, strict=True) if "variant" in axes else ()
        return cls(
            format_version=FORMAT_VERSION,
            name=study.name,
            description=study.description,
            axes={name: list(axis.labels) for name, axis in axes.items()},
            settings={key: value for key, value in _plain({"preset": "paper", **study.settings}) if key not in axes},
            variants={str(label): dict(_plain(changes)) for label, changes in named},
            cases=cases,
            currencies={label: case.currency for label, case in study.cases.items() if case.currency != "$"},
            firms=list(study.firms),
            measures=list(study.measures),
            versions=versions(),
            runs=runs,
            optima=optima,
            is_comparison=study.is_comparison,
            has_years=has_years,
        )

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        try:
            manifest = cls.model_validate(read_json(path, "sweep", FORMAT_VERSION))
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{path} is damaged: {'.'.join(map(str, first['loc']))}: {first['msg']}.") from None
        if not manifest._is_consistent():
            raise InputError(f"{path} is damaged: its runs or measures do not match its axes.")
        return manifest

    @property
    def noun(self) -> str:
        return "comparison" if self.is_comparison else "sweep"

    @property
    def tables(self) -> tuple[str, ...]:
        """The CSV files of the folder. results.csv is written last, as the sign that all are complete."""
        further = *(OF_A_COMPARISON if self.is_comparison else ()), *(OF_ROLLING_RUNS if self.has_years else ())
        return (*DETAILS, *further, "results")

    def text(self) -> str:
        return json.dumps(self.model_dump(), indent=1, ensure_ascii=False) + "\n"

    def currency_of(self, case: Label) -> str:
        return self.currencies.get(str(case), "$")

    def points(self) -> Iterator[dict[str, Label]]:
        """Yield each run's labels, in the order of `runs`."""
        return (dict(zip(self.axes, labels, strict=True)) for labels in product(*self.axes.values()))

    def change_from(self, earlier: "Manifest") -> str | None:
        """Say how the study has changed, or return None if it still includes every run of `earlier`."""
        if self.is_comparison != earlier.is_comparison:
            return f"it is a {earlier.noun}"
        if set(earlier.runs) <= set(self.runs):
            return None
        if self.versions["gridmarket"] != earlier.versions.get("gridmarket"):
            return f"it was run by gridmarket {earlier.versions.get('gridmarket')}"
        for label, key in earlier.cases.items():
            if self.cases.get(label, key) != key:
                return f"the figures of case {label!r} have changed"
        before, now = earlier.settings | earlier.axes, self.settings | self.axes
        for name in before | now:
            if before.get(name) != now.get(name):
                return f"{name} was {_told(before, name)} and is now {_told(now, name)}"
        return "a variant has changed" if self.variants != earlier.variants else "a class or a default has changed"

    def _is_consistent(self) -> bool:
        size = math.prod(map(len, self.axes.values()))
        known = measure_columns(self.firms, bool(self.optima))
        return (
            {"case", "seed"} <= set(self.axes)
            and 0 < size == len(self.runs)
            and len(self.optima) in (0, size)
            and (not self.is_comparison or (set(self.axes) == {"case", "preset", "seed"} and bool(self.optima)))
            and bool(self.measures)
            and set(self.measures) <= set(known)
        )


def _plain(settings: Any) -> Iterator[tuple[str, Any]]:
    """Yield each dotted key with its value as the settings read it."""
    read = Settings.of(settings).as_json()
    for key in settings:
        firm, _, name = key.removeprefix("firms.").rpartition(".")
        yield key, read["firms"][firm][name] if firm else read[name]


def _told(values: dict[str, Any], name: str) -> str:
    text = json.dumps(values[name], ensure_ascii=False) if name in values else "unset"
    return text if len(text) <= 80 else f"{text[:77]}..."
