"""What a kind of asset says about itself. The formulations, cuts, quotes, firms and tables are built from that.

In each period an asset has a few *variables*, such as a unit's output or a line's two flowgates. Arrays by variable
run through one asset's variables, then the next asset's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..case import Asset, Case, entry_years
from ..errors import InputError
from ..horizon import Horizon
from ..linear_program import Bounds
from ..margins import unit_margin
from .arbitrage import Arbitrage

KINDS: dict[str, type["Component[Any]"]] = {}
Columns = dict[str, Any]  # of a result table: labels [row of one period], then figures [period, row]


@dataclass(frozen=True, eq=False, kw_only=True)
class AssetData:
    """What the ISO is told of an asset. Its costs are private, and so is a candidate's earliest year."""

    kind: str
    name: str
    owner: str
    buses: tuple[str, ...]
    capacity_mw: float  # inf: unlimited
    bid: float  # $/MWh, before `Component.by_period`
    is_candidate: bool  # it has a row in the plan
    site: str
    first_year: int  # position of the year in which an existing asset enters service
    last_entry: int  # position of the last year in which a candidate may enter service; negative if none
    retires_after: int | None  # its last year in service, as the case numbers them
    lifetime: int | None = None  # years
    module_of: str = ""  # modules of one row differ in name only
    co2_t_per_mwh: float = 0.0
    is_incumbent: bool = False  # a candidate that exists already, and is a candidate for staying open
    is_hedged: bool = False  # an earlier contract has fixed its margin
    stands_by: bool = False  # an earlier contract keeps it out of the market
    bid_change: Floats | None = None  # [period] $/MWh, added to its bid as its running cost moves over the years
    bid_factor: Floats | None = None  # [period], which then multiplies the bid

    @classmethod
    def of(cls, asset: Asset, horizon: Horizon, **given: Any) -> Self:
        """Any field that is not `given`, or worked out here, is the record's own of that name."""
        given["capacity_mw"] = np.inf if asset.capacity_mw is None else asset.capacity_mw
        role, given["first_year"], given["last_entry"] = asset.role, 0, -1
        given["bid"] = asset.offer_at(horizon.discount_rate) * role.bid_factor
        given["bid_change"] = given["bid_factor"] = None  # `declared` adds these
        given |= {"is_candidate": asset.is_planned, "is_hedged": role.is_hedged, "stands_by": role.stands_by}
        given["is_incumbent"] = role.may_close
        if asset.is_candidate:
            given["last_entry"] = horizon.position(entry_years(asset, horizon.years).stop) - 1
        elif asset.earliest_year:
            given["first_year"] = horizon.position(asset.earliest_year)
        if role.may_close:
            given |= {"last_entry": len(horizon.years) - 1, "site": ""}
        for name in cls.__dataclass_fields__:
            if name not in given:
                given[name] = getattr(asset, name)
        return cls(**given)

    @property
    def is_new(self) -> bool:
        """Whether it has yet to be built."""
        return self.is_candidate and not self.is_incumbent


Data = TypeVar("Data", bound=AssetData)


class Component(Generic[Data]):
    """Some assets of one kind. A subclass gives `record`, `table`, `variables`, `injection` and `bounds`."""

    record: ClassVar[type[Asset]]  # a row of the case
    data: ClassVar[type[AssetData]] = AssetData  # the part of it that the ISO is told
    table: ClassVar[str]  # the name of its result table
    variables: ClassVar[Mapping[str, bool]]  # name → whether it is a sale, to which the bid and operating cost apply
    bids_its_cost: ClassVar[bool] = True  # false where the bid repays an investment, and stands for no fuel
    is_quoted_unbuilt: ClassVar[bool] = True  # false where that takes the setting `flowgate_quotes=all`
    generates: ClassVar[bool] = False  # true where carbon and clean-energy policy counts what it sells
    is_load: ClassVar[bool] = False  # true where what it "sells" is load that steps back, and nobody is paid

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not hasattr(cls, "record"):  # a base for other components
            return
        if any(other.table == cls.table for kind, other in KINDS.items() if kind != cls.record.kind):
            raise InputError(f"{cls.__name__}: another kind of asset has the result table {cls.table!r}.")
        KINDS[cls.record.kind] = cls

    def __init__(self, assets: Sequence[Data], horizon: Horizon, bus_index: Mapping[str, int]) -> None:
        self.assets, self.horizon, self.kind = tuple(assets), horizon, self.record.kind
        self.couples_periods = type(self).coupling is not Component.coupling
        self._arbitrage = Arbitrage()
        self.shape = (len(assets), len(self.variables))
        self.sells = np.tile(list(self.variables.values()), len(assets))  # [variable]
        buses = [bus_index.get(bus, 0) for asset in assets for bus in asset.buses]
        self.bus = np.array(buses, dtype=np.intp).reshape(len(assets), len(self.record.bus_columns))  # [asset, end]
        self.injected = np.broadcast_to(self.injection(), (*self.shape, self.bus.shape[1]))

    @classmethod
    def declare(cls, assets: Sequence[Any], case: Case, horizon: Horizon) -> Sequence[AssetData]:
        """Return what the ISO is told of these records."""
        return [cls.data.of(asset, horizon) for asset in assets]

    def injection(self) -> ArrayLike:
        """Return the MW that one unit of each variable puts into each of an asset's buses, [(asset,) variable, end]."""
        raise NotImplementedError

    def bounds(self, asset: Data) -> tuple[ArrayLike, ArrayLike]:
        """Return the least and the most of each variable while in service, [(period,) variable]."""
        raise NotImplementedError

    def coupling(self, asset: Data, duration_h: Floats) -> Any:
        """Return A [row, period × variable], where A x = b couples periods of these lengths that follow one another."""
        raise NotImplementedError

    def coupled_to(self, asset: Data, periods: slice) -> Floats:
        """Return that b [row]."""
        raise NotImplementedError

    def live_coupled_to(self, asset: Data, periods: slice) -> Floats:
        """As `coupled_to`, which asks nothing of an asset that has retired."""
        retired = asset.retires_after is not None and self.horizon.calendar_year[periods.start] > asset.retires_after
        return np.asarray(self.coupled_to(asset, periods), dtype=float) * (not retired)

    def by_period(self, per_mwh: Floats) -> Floats:
        """Return bids or operating costs [asset] as they are in each period, [period, asset] in $/MWh."""
        return np.broadcast_to(per_mwh, (len(self.horizon), len(per_mwh)))

    def prices_at(self, lmp: Floats) -> Floats:
        """Return what each variable earns at these bus prices, [period, variable] in $/MWh."""
        return (lmp[:, self.bus[:, None]] * self.injected).sum(axis=-1).reshape(len(lmp), -1)

    def margin(self, price: Floats, cost: Floats, bounds: Bounds, periods: slice) -> Floats:
        """Return the most that each asset earns over its `cost` at given prices, [period, asset] $/h."""
        cost = cost.repeat(self.shape[1], axis=1) * self.sells
        if self.couples_periods:
            hourly = (price - cost) * self._best_schedule(price - cost, bounds, periods)
        else:
            hourly = unit_margin(price, cost, bounds.lower, bounds.upper)
        return self.by_asset(hourly).sum(axis=-1)

    def schedule(self, price: Floats, cost: Floats, bounds: Bounds, periods: slice) -> Floats:
        """Return the values [period, variable] that earn that margin."""
        gain = price - cost.repeat(self.shape[1], axis=1) * self.sells
        if self.couples_periods:
            return self._best_schedule(gain, bounds, periods)
        return np.where(gain > 0, bounds.upper, bounds.lower)

    def prices_to_earn(self, saving: Floats, price: Floats, cost: Floats, bounds: Bounds, mw: Floats) -> Floats:
        """Return prices at which each asset's margin is its `saving` [period, asset], where that is finite.

        `price` and `mw` [period, variable] are the auction's. A margin grows in step with the gaps between prices and
        costs, so each year's gaps are scaled.
        """
        horizon, width = self.horizon, self.shape[1]
        margin = horizon.yearly(self.margin(price, cost, bounds, slice(0, len(horizon))))
        saving = horizon.yearly(saving)
        scale = np.divide(saving.clip(0), margin, out=np.ones(margin.shape), where=np.isfinite(saving) & (margin > 0))
        cost = cost.repeat(width, axis=1) * self.sells
        return cost + (price - cost) * scale[horizon.scenario, :, horizon.year].repeat(width, axis=1)

    def blurred(self, price: Floats, place: Ints, rng: np.random.Generator, noise: float) -> Floats:
        """Return the prices with a relative error, which is the same for all assets in one `place` [bus]."""
        places, own = np.unique(place[self.bus[:, 0]], return_inverse=True)
        return price * rng.normal(1.0, noise, (len(price), len(places)))[:, own.repeat(self.shape[1])]

    def columns(self, mw: Floats, price: Floats) -> tuple[Columns, Columns]:
        """Return the labels and the figures of its result table, from the auction's values [period, variable]."""
        figures = dict(zip(self.variables, np.moveaxis(self.by_asset(mw), -1, 0), strict=True))
        return {"name": [asset.name for asset in self.assets]}, figures

    def labels(self, asset: Data) -> list[str]:
        """Name each of an asset's variables for a reader."""
        return [f"{asset.name} {name}" for name in self.variables] if len(self.variables) > 1 else [asset.name]

    def by_asset(self, values: Floats) -> Floats:
        """Return [period, variable] as [period, asset, its variable]."""
        return values.reshape(len(values), *self.shape)

    def _best_schedule(self, gain: Floats, bounds: Bounds, periods: slice) -> Floats:
        """Return the values [period, variable] that gain most within each asset's couplings."""
        horizon, gain = self.horizon, self.by_asset(gain * self.horizon.hours[periods, None])
        limits, best = Bounds(self.by_asset(bounds.lower), self.by_asset(bounds.upper)), np.zeros(gain.shape)
        for run in horizon.runs_in(periods):
            duration_h, steps = horizon.duration_h[run], slice(run.start - periods.start, run.stop - periods.start)
            for index in np.flatnonzero(gain[steps].any(axis=(0, 2))):
                asset, own = self.assets[index], np.s_[steps, index]
                form, matrix = (
                    (asset.module_of or asset.name, duration_h.tobytes()),
                    partial(self.coupling, asset, duration_h),
                )
                found = self._arbitrage.best(form, matrix, self.live_coupled_to(asset, run), gain[own], limits[own])
                if found is None:
                    raise InputError(
                        f"{asset.name!r} cannot keep to its own limits, whatever the rest of the grid does."
                    )
                best[own] = found
        return best.reshape(len(best), -1)
