"""Identical modules are dispatched as one *pool*, whose limits grow with the number in service.

So a hundred modules make no larger a program than one. Any other asset but a line is a pool by itself.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags, Floats, Ints
from .components import AssetData, Fleet
from .horizon import Horizon


class Pools:
    """`assets` are the first of a system's: all but its lines. A pool's variables are the *outputs*."""

    def __init__(self, assets: Sequence[AssetData], horizon: Horizon, buses: Sequence[str]) -> None:
        first: dict[tuple[str, str], int] = {}
        leaders = [first.setdefault(_pool_name(asset), index) for index, asset in enumerate(assets)]
        self.leader, self.of, self.size = np.unique(np.array(leaders, np.intp), return_inverse=True, return_counts=True)
        self.has_modules = len(self.leader) < len(assets)
        self.fleet = Fleet([assets[index] for index in self.leader], horizon, buses)  # one module of each pool
        self.members = Fleet(assets, horizon, buses) if self.has_modules else self.fleet
        self.output_asset: Ints = self.leader[self.fleet.asset_of]  # [output]
        self.output_of: Ints = self.fleet.variables_of(self.of)  # [variable of the members]

    def running(self, is_on: Flags) -> NDArray[Any]:
        """Return how many of each pool are in service, from flags by asset."""
        return np.bincount(self.of, is_on[: len(self.of)]) if self.has_modules else is_on

    def by_output(self, rate: Floats) -> Floats:
        """Return what each output costs or counts for, [row, output], at a rate [row, asset] for each MWh sold."""
        return rate[:, self.output_asset] * self.fleet.sells

    def shared(self, output_mw: Floats, is_on: Flags) -> Floats:
        """Share outputs [period, output] evenly among the modules in service, to [period, variable]."""
        share = is_on[: len(self.of)] / np.maximum(self.running(is_on), 1)[self.of]
        return output_mw[:, self.output_of] * share[self.members.asset_of]


def _pool_name(asset: AssetData) -> tuple[str, str]:
    return (asset.module_of, "") if asset.module_of else ("", asset.name)
