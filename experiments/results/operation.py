"""A result's tables by period as arrays. An hourly case has millions of rows, so each table is read only once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary, proxy

import numpy as np
import pandas as pd

from ...network.arrays import Floats, Ints
from ...network.case import Link, Scenario
from ...network.horizon import Horizon
from ...network.loads import bus_loads
from .result import Result
from .stages import technology


class Operation:
    """Periods are in the order of the horizon."""

    def __init__(self, result: Result) -> None:
        self._result = proxy(result)  # or the cache would keep every result alive
        futures = tuple(Scenario(*row) for row in result.scenarios.itertuples(index=False))
        path = tuple(map(tuple, result.summary.get("true_path", ())))
        self.horizon = horizon = Horizon.of(replace(result.case, scenarios=futures, path=path))
        names = np.array([future.name for future in horizon.scenarios], dtype=object)
        columns = {"year": horizon.calendar_year, "subperiod": list(horizon.subperiod)}
        self._index = pd.MultiIndex.from_frame(
            pd.DataFrame(columns | ({"scenario": names[horizon.scenario]} if futures else {}))
        )
        self._known: dict[str, Ints] = {}

    @staticmethod
    def of(result: Result) -> "Operation":
        return _OPERATIONS.get(result) or _OPERATIONS.setdefault(result, Operation(result))

    def periods(self, year: int, subperiods: Sequence[str], scenario: str | None) -> Ints:
        future = () if scenario is None else (scenario,)
        return np.array([self._places[year, subperiod, *future] for subperiod in subperiods], dtype=np.intp)

    @cached_property
    def bus_load_mw(self) -> Floats:
        """[period, bus], before any of it steps back."""
        return bus_loads(self._result.case, self.horizon)

    @cached_property
    def load_mw(self) -> Floats:
        return self.bus_load_mw.sum(axis=1)

    @cached_property
    def lmp(self) -> Floats:
        """[period, bus] $/MWh."""
        return self.by_name("prices", "lmp", [bus.name for bus in self._result.case.buses], key="bus")

    @cached_property
    def price(self) -> Floats:
        """[period] $/MWh: the mean LMP, weighted by load where there is any."""
        weights = self.bus_load_mw.clip(0)
        weights[~weights.any(axis=1)] = 1.0
        return np.average(self.lmp, axis=1, weights=weights)

    @cached_property
    def generation_mw(self) -> pd.DataFrame:
        """[period, technology]."""
        units = [asset for asset in self._result.case.assets if asset.kind == "unit"]
        mw = self.by_name("dispatch", "mw", [unit.name for unit in units], key="generator")
        own = pd.Series(range(len(units))).groupby([technology(unit) for unit in units], sort=False).indices
        return pd.DataFrame({name: mw[:, columns].sum(axis=1) for name, columns in own.items()}, index=range(len(mw)))

    @cached_property
    def link_losses_mw(self) -> Floats:
        links = [asset for asset in self._result.case.assets if isinstance(asset, Link)]
        sent = sum(self.by_name("links", way, [link.name for link in links]) for way in ("forward_mw", "reverse_mw"))
        return sent @ np.array([1.0 - link.efficiency for link in links])

    def total(self, table: str, column: str) -> Floats:
        """Return a column's sum in each period."""
        return np.bincount(self._periods_of(table), getattr(self._result, table)[column], len(self.horizon)) + 0.0

    def by_name(self, table: str, column: str, names: Sequence[str], key: str = "name") -> Floats:
        """Return a column as [period, name]."""
        frame, values = getattr(self._result, table), np.zeros((len(self.horizon), len(names)))
        codes, found = pd.factorize(frame[key])
        place = {name: number for number, name in enumerate(names)}
        columns = np.array([place[name] for name in found], dtype=np.intp)[codes]
        values[self._periods_of(table), columns] = frame[column]
        return values

    @cached_property
    def _places(self) -> dict[tuple[object, ...], int]:
        return {key: period for period, key in enumerate(self._index)}

    def _periods_of(self, table: str) -> Ints:
        if table not in self._known:
            keys = pd.MultiIndex.from_frame(getattr(self._result, table)[self._index.names])
            self._known[table] = self._index.get_indexer(keys)
        if (self._known[table] < 0).any():
            raise LookupError(f"{table}.csv has a period that the case lacks")
        return self._known[table]


_OPERATIONS: WeakKeyDictionary[Result, Operation] = WeakKeyDictionary()
