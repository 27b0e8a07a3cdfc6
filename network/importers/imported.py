"""What an import returns, and the wording that its notes share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..case import Case
from ..files.limits import MAGNITUDE, MEGABYTE

FILE_BYTES = 200 * MEGABYTE
DISCOUNT_RATE = 0.05  # neither format has one for the whole study
GENCO, TRANSCO = "GENCO", "TRANSCO"  # owners of the candidates that a file brings


@dataclass(frozen=True)
class Imported:
    case: Case
    notes: tuple[str, ...]  # everything assumed or left out, a sentence or two each


class Notes:
    """Collects notes. Those about the same thing in many assets become one, with the assets listed."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}

    def add(self, text: str, *names: str) -> None:
        self._names.setdefault(text, {}).update(dict.fromkeys(names))

    def add_if_any(self, text: str, names: Iterable[str]) -> None:
        if listed := list(names):
            self.add(text, *listed)

    def sentences(self) -> tuple[str, ...]:
        return tuple(f"{text}: {listing(names)}." if names else f"{text}." for text, names in self._names.items())


def listing(names: Iterable[str], shown: int = 8) -> str:
    every = list(names)
    rest = f" and {len(every) - shown:,} more" if len(every) > shown else ""
    return ", ".join(every[:shown]) + rest


def huge_as_infinite(values: Floats) -> Floats:
    """Files write 1e20 and the like for "no limit". Anywhere else such a number is as unusable as infinity."""
    return np.where(np.abs(values) > MAGNITUDE, np.copysign(np.inf, values), values)


def tidy(value: float) -> float:
    """Drop the noise that arithmetic leaves in the last digits, since people edit the case."""
    return float(f"{value:.12g}") + 0.0  # adding 0 turns -0 into 0
