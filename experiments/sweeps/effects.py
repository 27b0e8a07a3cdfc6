"""What the varied settings do to a measure: the sums that the plots and the report share."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ...network.errors import InputError, shown, suggestion
from ..settings import as_text
from .columns import measure_columns
from .saved import Sweep
from .study import Label

_SAME = 1e-9  # relative difference that is only rounding


def chosen_measure(sweep: Sweep, name: str | None) -> str:
    """Return `name` if it is a column of numbers, or by default the study's first measure."""
    known = measure_columns(sweep.manifest.firms, bool(sweep.manifest.optima))
    if name is not None and name not in known:
        raise InputError(f"The results have no column of numbers {shown(name)}.{suggestion(str(name), known)}")
    return name or sweep.manifest.measures[0]


def figures(sweep: Sweep, name: str) -> pd.Series:
    """Return a measure for each run, NaN where the run gave none."""
    return sweep.results[name].astype(float)


def by_combination(sweep: Sweep, name: str, columns: Sequence[str]) -> pd.DataFrame:
    """Return a measure's mean, min, max, count (of figures) and size (of runs), indexed by tuples of labels."""
    keys = combinations(sweep, columns)
    numbers, distinct = pd.factorize(keys)
    table = figures(sweep, name).groupby(numbers).agg(["mean", "min", "max", "count", "size"])
    return table.set_axis(pd.Index(list(distinct), tupleize_cols=False, dtype=object))


def combinations(sweep: Sweep, columns: Sequence[str]) -> pd.Series:
    """Return each run's labels in these columns, as a tuple."""
    labels = zip(*(sweep.results[column].tolist() for column in columns), strict=True)
    return pd.Series(list(labels) or [()] * len(sweep.results), index=sweep.results.index, dtype=object)


def ranked(sweep: Sweep, name: str) -> list[str]:
    """Return the varied columns, first the one whose values differ most in their mean of the measure."""

    def effect(column: str) -> float:
        means = by_combination(sweep, name, [column])["mean"]
        return float(np.nan_to_num(means.max() - means.min()))

    return sorted(sweep.varied, key=effect, reverse=True)


def widest_range(sweep: Sweep, name: str, column: str) -> float:
    """Return the most by which the measure changes when this column alone changes."""
    others = [other for other in (*sweep.varied, "seed") if other != column]
    table = by_combination(sweep, name, others)
    widest = float(np.nan_to_num((table["max"] - table["min"]).max()))
    return widest if widest > tolerance(sweep, name) else 0.0


def chance(sweep: Sweep, name: str) -> float:
    """Return the p-value of "only the seeds matter", by analysis of variance with each seed as a block.

    It is 0 where the seeds make no difference, or where too few of them gave a figure for every combination.
    """
    runs = pd.DataFrame({"seed": sweep.results["seed"], "value": figures(sweep, name)})
    runs["combination"] = pd.factorize(combinations(sweep, sweep.varied))[0]
    table = runs.dropna().pivot_table("value", "seed", "combination").dropna().to_numpy()
    seeds, settings = table.shape
    if min(seeds, settings) < 2:
        return 0.0
    table = table - table.mean(axis=1, keepdims=True)
    effects = table.mean(axis=0)
    if np.abs(table - effects).max() <= tolerance(sweep, name):
        return 0.0
    ratio = seeds * (seeds - 1) * (effects**2).sum() / ((table - effects) ** 2).sum()
    return float(fdtrc(settings - 1, (settings - 1) * (seeds - 1), ratio))


def seeds_matter(sweep: Sweep, *names: str) -> bool:
    """Whether any of these measures is a mean of runs that differ, and not one figure several times over."""
    return len(sweep.values("seed")) > 1 and any(widest_range(sweep, name, "seed") for name in names)


def tolerance(sweep: Sweep, name: str) -> float:
    return _SAME * max(1.0, float(np.nan_to_num(figures(sweep, name).abs().max())))


def label_text(sweep: Sweep, column: str, label: Label) -> str:
    """Return a value for a reader: a case without its folders where that is unambiguous, and 1 for 1.0."""
    if column == "case":
        names = {PurePath(str(case)).name for case in sweep.manifest.axes["case"]} - {"", ".."}
        return PurePath(str(label)).name if len(names) == len(sweep.manifest.axes["case"]) else str(label)
    return f"{label:.12g}" if isinstance(label, float) else as_text(label)
