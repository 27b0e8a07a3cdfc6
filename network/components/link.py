"""DC links and converters. Unlike a line, a link carries what the ISO tells it to, and can join two islands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, frozen
from ..case import Case, Link
from ..horizon import Horizon
from ..profiles import profile_values
from .component import AssetData, Component


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkData(AssetData):
    efficiency: float
    max_mw: Floats  # [period, direction], as sent


class Links(Component[LinkData]):
    record = Link
    table = "links"
    variables = {"forward_mw": True, "reverse_mw": True}

    @classmethod
    def declare(cls, assets: Sequence[Link], case: Case, horizon: Horizon) -> list[LinkData]:
        shapes, steady = profile_values(case, (link.profile for link in assets), horizon.labels), np.ones(len(horizon))

        def max_mw(link: Link) -> Floats:
            limits = [link.capacity_mw, link.capacity_mw if link.reverse_mw is None else link.reverse_mw]
            return frozen(np.outer(shapes.get(link.profile, steady), limits))

        return [LinkData.of(link, horizon, max_mw=max_mw(link)) for link in assets]

    def injection(self) -> ArrayLike:
        return [[[-1.0, link.efficiency], [link.efficiency, -1.0]] for link in self.assets]

    def bounds(self, asset: LinkData) -> tuple[ArrayLike, ArrayLike]:
        return 0.0, asset.max_mw

    def blurred(self, price: Floats, place: Ints, rng: np.random.Generator, noise: float) -> Floats:
        """A link is sent the spread between its ends, and no error turns that round."""
        return price * np.maximum(0.0, rng.normal(1.0, noise, (len(price), len(self.assets)))).repeat(2, axis=1)

    def labels(self, asset: LinkData) -> list[str]:
        return [f"{asset.name} {'→'.join(ends)}" for ends in (asset.buses, asset.buses[::-1])]
