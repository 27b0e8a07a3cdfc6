"""A saved sweep, as pandas frames."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ...network.errors import InputError, shown, suggestion
from .manifest import Manifest
from .store import RESULTS
from .study import Label
from .tables import read_table, write_tables


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The tables of a sweep folder, which join on their column `run`."""

    manifest: Manifest
    results: pd.DataFrame  # a row for each run that has ended
    ticks: pd.DataFrame
    plans: pd.DataFrame
    firms: pd.DataFrame
    unfinished: int  # how many runs have yet to end
    # Empty unless `compare` saved the folder
    optimum_plans: pd.DataFrame = field(default_factory=pd.DataFrame)
    consumers: pd.DataFrame = field(default_factory=pd.DataFrame)
    years: pd.DataFrame = field(default_factory=pd.DataFrame)  # empty unless some run has a rolling horizon

    @property
    def name(self) -> str:
        return self.manifest.name

    @property
    def varied(self) -> list[str]:
        """The columns that take more than one value in these runs, `seed` apart."""
        return [name for name in self.manifest.axes if name != "seed" and len(self.values(name)) > 1]

    @property
    def currencies(self) -> list[str]:
        return sorted({self.manifest.currency_of(case) for case in self.values("case")})

    @property
    def currency(self) -> str:
        """The one currency of these runs. Amounts in several cannot share an axis or a mean."""
        first, *others = self.currencies or ["$"]
        if others:
            raise InputError(f"These runs are in {first} and {others[0]}. Choose one case with sweep.where(case=...).")
        return first

    def values(self, column: str) -> list[Label]:
        """Return the values that a varied column takes in these runs, in the study's order."""
        if column not in (axes := self.manifest.axes):
            raise InputError(f"The study does not vary {shown(column)}.{suggestion(str(column), axes)}")
        present = set(self.results[column])
        return [label for label in axes[column] if label in present]

    def where(self, values: Mapping[str, Label] | None = None, **more: Label) -> "Sweep":
        """Return only the runs with these values, as in `sweep.where(case="ieee30")`."""
        results = self.results
        for column, value in {**(values or {}), **more}.items():
            if value not in (known := self.values(column)):
                raise InputError(f"No run has {column} = {shown(value)}. Its values are {shown(known)}.")
            results = results.loc[results[column] == value]
        tables = {name: getattr(self, name) for name in self.manifest.tables}
        return replace(self, **{name: table.loc[table["run"].isin(results["run"])] for name, table in tables.items()})

    def __repr__(self) -> str:
        return f"<Sweep {self.name!r}: {len(self.results)} of {len(self.manifest.runs)} runs>"


def load_sweep(folder: str | Path) -> Sweep:
    """Read a sweep folder that this or any earlier release saved. An unfinished sweep gives its runs so far."""
    folder = Path(os.path.expanduser(folder))
    manifest = Manifest.read(folder)
    if (folder / RESULTS).exists():
        return _read(folder, manifest)
    with TemporaryDirectory() as scratch:  # the folder may belong to a sweep that is still running
        write_tables(folder, manifest, Path(scratch))
        return _read(Path(scratch), manifest)


def _read(folder: Path, manifest: Manifest) -> Sweep:
    tables = {name: read_table(folder, manifest, name) for name in reversed(manifest.tables)}
    return Sweep(manifest, **tables, unfinished=len(manifest.runs) - len(tables["results"]))
