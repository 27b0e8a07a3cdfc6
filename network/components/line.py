"""Lines, each of which sells two flowgates. Nobody dispatches a line: its flow follows the angles of its ends."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..case import Line
from ..linear_program import Bounds
from ..margins import line_margin
from .component import AssetData, Columns, Component


@dataclass(frozen=True, eq=False, kw_only=True)
class LineData(AssetData):
    from_bus: str
    to_bus: str
    reactance_pu: float
    shift_deg: float


def flowgate_mw(flow_mw: Floats) -> Floats:
    """Return FG of (30), [..., direction]: a flow dispatches the flowgate of its own direction only."""
    return np.stack([np.maximum(flow_mw, 0.0), np.maximum(-flow_mw, 0.0)], axis=-1)


class Lines(Component[LineData]):
    record = Line
    data = LineData
    table = "flowgates"
    variables = {"forward": True, "reverse": True}
    bids_its_cost = False
    is_quoted_unbuilt = False

    def injection(self) -> ArrayLike:
        return [[-1.0, 1.0], [1.0, -1.0]]

    def bounds(self, asset: LineData) -> tuple[ArrayLike, ArrayLike]:
        return 0.0, asset.capacity_mw

    def prices_at(self, lmp: Floats) -> Floats:
        """A flowgate that leads to a lower price is worth nothing, and not less."""
        return flowgate_mw(lmp[:, self.bus[:, 1]] - lmp[:, self.bus[:, 0]]).reshape(len(lmp), -1)

    def margin(self, price: Floats, cost: Floats, bounds: Bounds, periods: slice) -> Floats:
        return line_margin(self.by_asset(price), cost, bounds.upper[:, ::2])

    def prices_to_earn(self, saving: Floats, price: Floats, cost: Floats, bounds: Bounds, mw: Floats) -> Floats:
        """Put the whole saving on the flowgate that carries the flow, or that would."""
        per_mw = np.where(np.isfinite(saving), np.maximum(saving, 0.0), 0.0) / bounds.upper[:, ::2]
        is_reverse = (mw[:, 1::2] > 0) | (price[:, 1::2] > 0)
        quoted = flowgate_mw(np.where(is_reverse, -per_mw, per_mw))
        return np.where(np.isfinite(saving)[..., None], quoted, self.by_asset(price)).reshape(price.shape)

    def blurred(self, price: Floats, place: Ints, rng: np.random.Generator, noise: float) -> Floats:
        return price * np.maximum(0.0, rng.normal(1.0, noise, price.shape))

    def columns(self, mw: Floats, price: Floats) -> tuple[Columns, Columns]:
        """Only merchant lines sell their flowgates."""
        names = [line.name for line in self.assets if line.is_candidate]
        is_sold = np.array([line.is_candidate for line in self.assets], dtype=bool).repeat(2)
        labels = {"line": np.repeat(np.array(names, dtype=object), 2), "direction": [*self.variables] * len(names)}
        return labels, {"fmp": price[:, is_sold], "dispatched_mw": mw[:, is_sold]}

    def labels(self, asset: LineData) -> list[str]:
        return [f"{asset.name} {asset.from_bus}→{asset.to_bus}", f"{asset.name} {asset.to_bus}→{asset.from_bus}"]
