"""Placing labels on a map so that they cover neither its marks nor each other. Coordinates are in inches."""

import numpy as np
from matplotlib.axes import Axes

from ...network.arrays import Floats
from . import style

_DIRECTIONS = np.array([(np.cos(angle), np.sin(angle)) for angle in np.pi / 2 - np.arange(16) * np.pi / 8])


class Labeller:
    def __init__(self, ax: Axes, buses: Floats, radius: float, wires: Floats, size: float) -> None:
        """`wires` are points along the lines, which a label avoids if it can. `size` is the font's, in points."""
        self._ax, self._wires, self._size = ax, wires, size
        self._boxes = np.hstack([buses, np.full(buses.shape, 0.95 * radius)])  # [box, (x, y, half width, half height)]
        self._corners = np.array([ax.get_xlim(), ax.get_ylim()]).T

    def place(self, anchor: Floats, reach: float, half: Floats) -> Floats | None:
        """Claim the best free box of this half-size, about `reach` from the anchor, and return its centre."""
        touching = (half / np.maximum(np.abs(_DIRECTIONS), 1e-9)).min(axis=1, keepdims=True)
        centres = np.vstack([anchor + _DIRECTIONS * (touching + reach + more) for more in (0.0, 0.04, 0.09, 0.15)])
        gaps: Floats = (np.abs(centres[:, None] - self._boxes[:, :2]) - half - self._boxes[:, 2:]).max(axis=2)
        clash = gaps.min(axis=1) < 0
        clash |= ((centres - half < self._corners[0]) | (centres + half > self._corners[1])).any(axis=1)
        if clash.all():
            return None
        wires = self._wires[(np.abs(self._wires - anchor) < 2 * half + reach + 0.15).all(axis=1)]
        crossed = (np.abs(centres[:, None] - wires) < half + 0.02).all(axis=2).sum(axis=1)
        # Beside another mark, a label could be taken for that mark's.
        crowded = (gaps < 0.05).sum(axis=1)
        farther = np.arange(len(centres)) // len(_DIRECTIONS)
        best = centres[np.where(clash, np.inf, np.minimum(crossed, 4) + 2 * crowded + 3 * farther).argmin()]
        self._boxes = np.vstack([self._boxes, [*best, *half]])
        return best

    def write(self, anchor: Floats, reach: float, text: str, colour: str = style.INK) -> None:
        """Write a text beside a point, or leave it out if there is no room."""
        rows = text.replace(r"\$", "$").split("\n")
        half = np.array([0.33 * max(map(len, rows)), 0.6 * len(rows)]) * self._size / 72
        if (centre := self.place(anchor, reach, half)) is not None:
            backing = {"fc": "white", "ec": "none", "pad": 0.4, "alpha": 0.75}
            look = {"ha": "center", "va": "center", "fontsize": self._size, "color": colour, "bbox": backing}
            self._ax.text(centre[0], centre[1], text, **look, in_layout=False, zorder=6)
