"""What an import returns, and the wording that its notes share."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..arrays import Floats
from ..case import Case
from ..files.limits import MAGNITUDE, MEGABYTE

FILE_BYTES = 200 * MEGABYTE
DISCOUNT_RATE = 0.05  # for a file that implies none
GENCO, TRANSCO = "GENCO", "TRANSCO"  # owners of the candidates that a file brings

_ASSETS_SHOWN, _FIELDS_SHOWN = 8, 100


class Rank(Enum):
    """How much a note matters, gravest first. The value opens the note."""

    DIFFERENT = "Different problem: "
    DOUBTFUL = "May be a different problem: "
    MINOR = ""

    @classmethod
    def of(cls, note: str) -> "Rank":
        return next(rank for rank in cls if note.startswith(rank.value))


@dataclass(frozen=True)
class Imported:
    case: Case
    notes: tuple[str, ...]  # everything assumed or left out, a sentence or two each, in the order of `Rank`


class Notes:
    """Collects notes. Those about the same thing in many assets become one, with the assets listed."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}
        self._shown: dict[str, int] = {}

    def add(self, text: str, *names: str) -> None:
        self._names.setdefault(text, {}).update(dict.fromkeys(names))

    def add_if_any(self, text: str, names: Iterable[str] | None, rank: Rank = Rank.MINOR) -> None:
        """Add a note on the assets `names` if there are any. None stands for the whole case."""
        listed = [] if names is None else list(names)
        if listed or names is None:
            self.add(rank.value + text, *listed)

    def differs(self, text: str, names: Iterable[str] | None = None) -> None:
        """Note something that the file states and the case does not."""
        self.add_if_any(text, names, Rank.DIFFERENT)

    def may_differ(self, text: str, names: Iterable[str] | None = None) -> None:
        """Note something whose effect the importer cannot tell."""
        self.add_if_any(text, names, Rank.DOUBTFUL)

    def add_fields(self, text: str, fields: Iterable[str], rank: Rank = Rank.DOUBTFUL) -> None:
        """A few assets stand for the rest, but each field or file means something else, so all are listed."""
        self.add_if_any(text, fields, rank)
        self._shown[rank.value + text] = _FIELDS_SHOWN

    def sentences(self) -> tuple[str, ...]:
        return gravest_first(
            f"{text}: {listing(names, self._shown.get(text, _ASSETS_SHOWN))}." if names else f"{text}."
            for text, names in self._names.items()
        )


def gravest_first(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(notes, key=lambda note: list(Rank).index(Rank.of(note))))


def listing(names: Iterable[str], shown: int = _ASSETS_SHOWN) -> str:
    every = list(names)
    rest = f" and {len(every) - shown:,} more" if len(every) > shown else ""
    return ", ".join(every[:shown]) + rest


def huge_as_infinite(values: Floats) -> Floats:
    """Files write 1e20 and the like for "no limit". Anywhere else such a number is as unusable as infinity."""
    return np.where(np.abs(values) > MAGNITUDE, np.copysign(np.inf, values), values)


def tidy(value: float) -> float:
    """Drop the noise that arithmetic leaves in the last digits, since people edit the case."""
    return float(f"{value:.12g}") + 0.0  # adding 0 turns -0 into 0
