"""Boom and bust, as a figure that a sweep can compare."""

from collections.abc import Iterable

SWING = 0.1  # of the load


def turns(reserve_margin: Iterable[float]) -> int:
    """Count the peaks and troughs that the margin both reaches and leaves by at least `SWING`.

    A margin that only falls, or only rises, has none. A full cycle adds two.
    """
    count, direction, low, high = 0, 0, float("inf"), -float("inf")
    for margin in reserve_margin:
        low, high = min(low, margin), max(high, margin)
        if (direction <= 0 and margin - low >= SWING) or (direction >= 0 and high - margin >= SWING):
            count, direction = count + bool(direction), 1 if margin == high or direction < 0 else -1
            low = high = margin
    return count
