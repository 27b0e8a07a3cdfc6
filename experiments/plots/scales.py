"""The ranges of colour scales, and the words for one that leaves values out. The plots and the app share them."""

from collections.abc import Iterable

import numpy as np

_ALL_UP_TO = 150  # buses
_LEAST_SPAN = 0.1  # of the price, so that a trivial spread does not look like congestion
_HALF_A_CENT = 0.005


def price_range(prices: Iterable[float]) -> tuple[float, float]:
    """Return the prices at the two ends of a map's colour scale. The first is always below the second.

    On a large grid the scale spans the middle 98% of the buses, since a few behind one full line would otherwise leave
    all the rest one colour. `clipped` says whether any lie beyond it.
    """
    known = _known(prices)
    if not known.size:
        return 0.0, 1.0
    low, high = np.percentile(known, (0, 100) if len(known) <= _ALL_UP_TO else (1, 99))
    if high - low < _HALF_A_CENT:
        low, high = known.min(), known.max()
    span = max(_LEAST_SPAN * max(abs(low), abs(high)), 2 * _HALF_A_CENT)
    margin = max(0.0, span - (high - low)) / 2
    return float(low - margin), float(high + margin)


def clipped(values: Iterable[float], low: float, high: float) -> tuple[bool, bool]:
    """Return whether any of the values lie below a scale, and whether any lie above it."""
    known, slack = _known(values), 1e-9 * (high - low)
    return bool((known < low - slack).any()), bool((known > high + slack).any())


def clipping_note(values: Iterable[float], low: float, high: float) -> str:
    """Return words for a colour bar that leaves some values out, or "" if it holds them all."""
    known = _known(values)
    below, above = clipped(known, low, high)
    ends = [f"down to {_figure(known.min())}"] if below else []
    ends += [f"up to {_figure(known.max())}"] if above else []
    return f"Scale cut short: values go {' and '.join(ends)}" if ends else ""


def _known(values: Iterable[float]) -> np.ndarray:
    array = np.fromiter(values, float)
    return array[np.isfinite(array)]


def _figure(value: float) -> str:
    return (f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}").replace("-", "−")
