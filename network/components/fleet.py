"""Assets of any kinds as one set of arrays."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Ints, frozen
from ..case import Asset, Case
from ..horizon import Horizon
from ..linear_program import Bounds
from ..profiles import profile_values
from ..trends import operating_costs
from .component import KINDS, AssetData, Component
from .generator import Units
from .line import Lines


@dataclass(frozen=True, eq=False)
class Couplings:
    """The rows that couple a block's periods: matrix @ x = equals, or 0 for an asset out of service."""

    matrix: sparse.csr_array  # [row, period × variable]
    equals: Floats  # [row]
    asset: Ints  # [row]


def kinds_of(assets: Iterable[Asset | AssetData]) -> list[type[Component[Any]]]:
    """Return the kinds in the order of every array: units first and lines last, even where there are none."""
    others = {asset.kind for asset in assets} - {Units.record.kind, Lines.record.kind}
    return [Units, *(KINDS[kind] for kind in sorted(others)), Lines]


def declared(assets: Sequence[Asset], case: Case, horizon: Horizon) -> tuple[AssetData, ...]:
    """Return what the ISO is told of some of a case's assets."""
    by_kind = {kind: [asset for asset in assets if asset.kind == kind.record.kind] for kind in kinds_of(assets)}
    told = [data for kind, own in by_kind.items() for data in kind.declare(own, case, horizon)]
    factors = profile_values(case, (asset.cost_profile for asset in assets), horizon.labels)
    trending = {row.technology for row in case.costs if row.operating_cost is not None}
    varying = {asset.name: asset for asset in assets if asset.cost_profile or asset.technology in trending}

    def with_its_bids(data: AssetData, asset: Asset) -> AssetData:
        change = (operating_costs(asset, case.costs, horizon.years) - asset.operating_cost)[horizon.year]
        change *= asset.role.bid_factor
        factor = factors.get(asset.cost_profile, np.ones(len(horizon)))
        return replace(data, bid_change=frozen(change), bid_factor=frozen(factor))

    return tuple(with_its_bids(data, varying[data.name]) if data.name in varying else data for data in told)


class Fleet:
    """Without `buses`, as a firm sees its own fleet, all assets stand at one bus."""

    def __init__(self, assets: Sequence[AssetData], horizon: Horizon, buses: Sequence[str] = ()) -> None:
        self.horizon, self._bus_count = horizon, len(buses) or 1
        index = {name: position for position, name in enumerate(buses)}
        self.components = tuple(
            kind([asset for asset in assets if asset.kind == kind.record.kind], horizon, index)
            for kind in kinds_of(assets)
        )
        self.units = cast(Units, self.components[0])
        self.assets = tuple(asset for component in self.components for asset in component.assets)
        widths = self.of_each_asset(len(component.variables) for component in self.components)
        self.asset_of: Ints = np.arange(len(self.assets)).repeat(widths)  # [variable]
        self.sells: Flags = np.concatenate([component.sells for component in self.components])  # [variable]
        self.couples_periods = any(component.couples_periods for component in self.components)
        self._couplings: dict[Hashable, tuple[sparse.csr_array, Ints]] = {}

    def __iter__(self) -> Iterator[tuple[Component[Any], slice, slice]]:
        """Yield each component with its assets and its variables."""
        asset = variable = 0
        for component in self.components:
            count, width = component.shape
            yield component, slice(asset, asset + count), slice(variable, variable + count * width)
            asset, variable = asset + count, variable + count * width

    def of_each_asset(self, by_component: Iterable[Any]) -> Any:
        return np.repeat(list(by_component), [len(component.assets) for component in self.components])

    def variables_of(self, assets: Ints) -> Ints:
        """Return the variables of the assets, in the same order."""
        first = np.searchsorted(self.asset_of, np.arange(len(self.assets) + 1))
        return np.array([each for asset in assets for each in range(first[asset], first[asset + 1])], dtype=np.intp)

    @cached_property
    def bounds(self) -> Bounds:
        """[period, variable], in service."""
        lower, upper = np.empty((2, len(self.horizon), len(self.asset_of)))
        for component, _, variables in self:
            least, most = component.by_asset(lower[:, variables]), component.by_asset(upper[:, variables])  # views
            for index, asset in enumerate(component.assets):
                least[:, index], most[:, index] = component.bounds(asset)
                if asset.retires_after is not None:
                    retired = self.horizon.calendar_year > asset.retires_after
                    least[retired, index] = most[retired, index] = 0.0
        return Bounds(lower, upper)

    @cached_property
    def injection(self) -> sparse.csr_array:
        """[bus, variable] MW: A of (9)."""
        parts = []
        for component, _, variables in self:
            asset, variable, end = np.nonzero(component.injected)
            column = variables.start + asset * component.shape[1] + variable
            parts.append((component.injected[asset, variable, end], component.bus[asset, end], column))
        mw, bus, column = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((mw, (bus, column)), shape=(self._bus_count, len(self.asset_of)))

    def couplings(self, periods: slice) -> Couplings:
        """Return those of whole runs of the chronology. Runs of the same durations share one matrix."""
        runs = self.horizon.runs_in(periods)
        coupled = [
            (component, index, asset)
            for component, assets, _ in self
            for index, asset in enumerate(component.assets if component.couples_periods else (), assets.start)
        ]
        if (form := self.form_of(periods)) not in self._couplings:
            matrices, owners, width = [], [], len(self.asset_of)
            for run in runs:
                steps = np.arange(run.start - periods.start, run.stop - periods.start)[:, None] * width
                for component, index, asset in coupled:
                    own = sparse.coo_array(component.coupling(asset, self.horizon.duration_h[run]))
                    columns, rows = (steps + np.flatnonzero(self.asset_of == index)).ravel(), own.shape[0]  # pyright: ignore
                    shape = (rows, (periods.stop - periods.start) * width)
                    matrices.append(sparse.csr_array((own.data, (own.row, columns[own.col])), shape=shape))
                    owners.append(np.full(rows, index))
            self._couplings[form] = sparse.csr_array(sparse.vstack(matrices)), np.concatenate(owners)
        equals = [component.live_coupled_to(asset, run) for run in runs for component, _, asset in coupled]
        return Couplings(self._couplings[form][0], np.concatenate(equals), self._couplings[form][1])

    def form_of(self, periods: slice) -> Hashable:
        """Return all that the matrix of these periods' couplings depends on."""
        return tuple(self.horizon.duration_h[run].tobytes() for run in self.horizon.runs_in(periods))

    def by_period(self, per_mwh: Sequence[float]) -> Floats:
        """Return each asset's bid or operating cost in every period, [period, asset] in $/MWh."""

        def as_the_kinds_vary(amounts: Floats) -> Floats:
            return np.hstack([component.by_period(amounts[own]) for component, own, _ in self])

        rate = as_the_kinds_vary(np.array(per_mwh, dtype=float))
        if varying := [(index, asset) for index, asset in enumerate(self.assets) if asset.bid_change is not None]:
            per_dollar = as_the_kinds_vary(np.ones(len(per_mwh)))
            for index, asset in varying:
                rate[:, index] = (rate[:, index] + per_dollar[:, index] * asset.bid_change) * asset.bid_factor
        return rate

    def total(self, values: Floats) -> Floats:
        """Sum [period, variable] to [period, asset]."""
        return np.hstack([component.by_asset(values[:, own]).sum(axis=-1) for component, _, own in self])

    def prices_at(self, lmp: Floats) -> Floats:
        return np.hstack([component.prices_at(lmp) for component in self.components])

    def margins(
        self,
        price: Floats,
        cost: Floats,
        periods: slice | None = None,
        bounds: Bounds | None = None,
        reserve_price: Floats | None = None,
    ) -> Floats:
        """Return each asset's best margin [period, asset] in $/h, at prices by variable and costs by asset.

        The arrays are those of `periods`, which are whole blocks; by default, of all. `reserve_price` is by asset.
        """
        periods = periods or slice(0, len(self.horizon))
        bounds = bounds or self.bounds[periods]
        margin = np.hstack([kind.margin(price[:, at], cost[:, own], bounds[:, at], periods) for kind, own, at in self])
        if reserve_price is not None:
            units = np.s_[:, : len(self.units.assets)]
            margin[units] += self.units.reserve_margin(reserve_price[units], price[units] - cost[units], bounds[units])
        return margin

    def schedules(self, price: Floats, cost: Floats) -> Floats:
        """Return the values [period, variable] that earn the most for energy at these prices."""
        everything = slice(0, len(self.horizon))
        return np.hstack(
            [k.schedule(price[:, at], cost[:, own], self.bounds[:, at], everything) for k, own, at in self]
        )

    def split(self, values: Floats) -> dict[str, Floats]:
        """Return kind → [period, asset], with one more axis where an asset has several variables."""
        parts = {component.kind: component.by_asset(values[:, own]) for component, _, own in self}
        return {kind: part[..., 0] if part.shape[-1] == 1 else part for kind, part in parts.items()}

    def joined(self, by_kind: Mapping[str, Floats]) -> Floats:
        """Undo `split`. A user's rule may have left out axes along which nothing varies."""
        values = np.empty((len(self.horizon), len(self.asset_of)))
        for kind, view in self.split(values).items():
            view[...] = by_kind[kind]
        return values
