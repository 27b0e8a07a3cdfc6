"""Every market design on one case: a sweep over the presets, with the central optimum beside each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...network import InputError, load_case
from ...network.deadline import PLANNER_SECONDS, check_time_limit
from ..settings import PRESETS, Settings
from .axes import flattened, listed
from .driver import CaseSource, finish
from .study import Study
from .study_reader import read_study


def compare(
    case: CaseSource,
    settings: Settings | Mapping[str, Any] | None = None,
    *,
    presets: str | Sequence[str] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    time_limit: float = PLANNER_SECONDS,
    max_seconds: float | None = None,
    workers: int | None = None,
    retry: bool = False,
    report: bool = True,
    progress: bool = True,
    **overrides: Any,
) -> pd.DataFrame:
    """Run each of `presets`, by default all, on one case, and return their scorecards, a row for each.

    Any setting can be given as a keyword, and holds in every design. `time_limit` is the seconds for each central
    optimum, and `max_seconds` for each design. The other arguments are those of `sweep`.
    """
    study = comparison_study(case, presets, settings or {}, overrides, time_limit, max_seconds)
    return finish(study, out, workers, None, overwrite, retry, report, progress)


def comparison_study(
    case: CaseSource,
    presets: str | Sequence[str] | None,
    settings: Settings | Mapping[str, Any],
    overrides: Mapping[str, Any],
    time_limit: float,
    max_seconds: float | None,
) -> Study:
    """A preset among `settings` gives way, as a file's does to --preset."""
    if "preset" in overrides:
        raise InputError("A comparison varies the preset. Pick designs with --preset, or from Python with presets=.")
    chosen = [*PRESETS] if presets is None else listed("presets", [presets] if isinstance(presets, str) else presets)
    for preset in chosen:
        Settings.of(preset=preset)
    for seconds in (time_limit, *([] if max_seconds is None else [max_seconds])):
        check_time_limit(seconds)
    # Not through Settings, which would forget a value that is the paper's own but not another design's.
    common = {key: value for key, value in (flattened(settings) | flattened(overrides)).items() if key != "preset"}
    loaded = load_case(case)
    document = {"name": f"{loaded.name}-compare", "description": loaded.description, "compare": True}
    study = read_study(document | {"preset": list(dict.fromkeys(chosen))}, loaded, common)
    return replace(study, time_limit=max_seconds, planner_time_limit=time_limit, is_comparison=True)
