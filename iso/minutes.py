"""The minutes of a tick: what each round offered for each candidate, and what its owner answered.

They hold only what the ISO sent and was told, and no mechanism reads them. A tick can have thousands of rounds that
differ little, so they are compressed a page at a time.
"""

import zlib
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..network.arrays import Flags, Floats, Ints
from ..network.system import System
from .mechanisms.dialogue import Offer, Phase, Topic
from .security.cuts import Cut

_ROUNDS_ON_A_PAGE = 64
_CELL = np.dtype([("asked", "?"), ("is_paid", "?"), ("is_taken", "?"), ("entry", "i2"), ("offer", "f4")])


class Item(NamedTuple):
    """What is kept of a round as a whole."""

    phase: Phase
    sentence: str  # these three are its `Topic`'s
    year: int | None
    quote: float | None
    is_selective: bool  # it names the candidates that it is about
    is_yes_or_no: bool


class Finding(NamedTuple):
    """The cuts that the ISO added after a round, with the size and the year of the worst mismatch."""

    cuts: int
    mismatch_mw: float
    year: int


class Minutes:
    def __init__(self, system: System, standing: Flags) -> None:
        self.system, self.opening = system, system.lives.entry_of(standing)
        self.items: list[Item] = []
        self.findings: dict[int, Finding] = {}  # by round
        self._pages: list[bytes] = []
        self._loose: list[tuple[Floats, Topic, Flags]] = []
        self._proposed = self.opening  # the entries of the last round on a page that was not only a question

    def note(self, offer: Offer, answer: Flags) -> None:
        topic = offer.topic
        kinds = topic.wish is not None or topic.candidates is not None, topic.wish is not None
        item = Item(offer.phase, topic.sentence, topic.year, topic.quote, *kinds)
        self.items.append(self.items[-1] if self.items and self.items[-1] == item else item)
        self._loose.append((offer.signals, topic, answer))
        if len(self._loose) == _ROUNDS_ON_A_PAGE:
            self.turn_page()

    def note_cuts(self, cuts: list[Cut]) -> None:
        if cuts:
            worst = max(cuts, key=lambda cut: round(cut.mismatch_mw, 6))
            self.findings[len(self.items)] = Finding(
                len(cuts), worst.mismatch_mw, self.system.horizon.years[worst.year]
            )

    def turn_page(self) -> None:
        """Compress the rounds that are still loose."""
        if self._loose:
            self._pages.append(zlib.compress(self._cells().tobytes(), 1))
            self._loose = []

    def transcript(self) -> "Transcript":
        """Return the rounds so far, safe from those that follow."""
        other = copy(self)
        other._pages = list(self._pages)
        other.turn_page()
        return Transcript(self.system, self.opening, tuple(self.items), dict(self.findings), other._pages)

    def _cells(self) -> np.ndarray:
        signals, topics, plans = zip(*self._loose, strict=True)
        signals, plans, items = np.array(signals), np.array(plans), self.items[-len(topics) :]
        cells = np.zeros(plans.shape[:2], _CELL)
        highest = signals.max(axis=2)
        offer = np.where(highest > 0, highest, signals.min(axis=2))
        asked, is_taken = np.ones(offer.shape, dtype=bool), np.asarray(plans.any(axis=2))
        entry = self.system.lives.entry_of(plans)
        for at, topic in enumerate(topics):
            if topic.wish is not None:
                asked[at] = (topic.wish > 0).any(axis=1)
                is_taken[at] = ((topic.wish == 0) | (plans[at] == (topic.wish > 0))).all(axis=1)
            elif topic.candidates is not None:
                asked[at] = np.isin(np.arange(offer.shape[1]), topic.candidates)
            if topic.price is not None:
                offer[at] = topic.price
        offer = np.where(asked, offer, 0.0) / self.system.candidate_mw
        cells["asked"], cells["is_paid"], cells["is_taken"], cells["entry"] = asked, offer > 0, is_taken, entry
        if general := [at for at, item in enumerate(items) if not item.phase.is_question]:
            proposed = np.vstack([self._proposed, entry[general]])
            self._proposed, own = proposed[-1], offer[general]
            is_selective = np.array([items[at].is_selective for at in general])[:, None]
            is_extreme = (own == own.max(axis=1, initial=0)[:, None]) | (own == own.min(axis=1, initial=0)[:, None])
            offer[general] = np.where(is_selective | is_extreme | (proposed[1:] != proposed[:-1]), own, np.nan)
        with np.errstate(over="ignore"):  # what is too large to keep is as good as any price
            cells["offer"] = offer
        return cells


class Transcript:
    """A tick's minutes, to be read. The arrays are [round, candidate], and round 1 is at position 0."""

    def __init__(
        self, system: System, opening: Ints, items: tuple[Item, ...], findings: dict[int, Finding], pages: list[bytes]
    ) -> None:
        self.system, self.items, self.findings, self._pages = system, items, findings, pages
        self.opening = opening  # [candidate], the entries of the plan that stood as the tick opened

    @property
    def asked(self) -> Flags:
        """Whether the round was about the candidate."""
        return self._cells["asked"]

    @property
    def offer(self) -> Floats:
        """$/MW/year in its best year, or else its largest charge; inf for "at any price".

        Of a round that offers every candidate something, only the extremes and those that changed an answer are kept.
        The others are NaN.
        """
        return self._cells["offer"]

    @property
    def is_paid(self) -> Flags:
        return self._cells["is_paid"]

    @property
    def is_taken(self) -> Flags:
        """Whether its owner said yes."""
        return self._cells["is_taken"]

    @property
    def entry(self) -> Ints:
        return self._cells["entry"]

    def proposed_before(self, at: int) -> Ints:
        """Return the entries [candidate] of the last answer before this position that was not to a mere question."""
        earlier = (past for past in reversed(range(at)) if not self.items[past].phase.is_question)
        return self.opening if (last := next(earlier, None)) is None else self.entry[last]

    @cached_property
    def clocks(self) -> list[range]:
        """The positions of each series of rounds that tries one price after another on the same candidates."""
        found: list[range] = []
        for at, item in enumerate(self.items):
            is_asked = item.is_yes_or_no and item.phase.is_question and self.asked[at].any()
            if is_asked and np.isfinite(self.offer[at]).all():
                goes_on = found and found[-1].stop == at and self.items[at - 1] == item
                found.append(range(found.pop().start if goes_on else at, at + 1))
        return found

    @cached_property
    def _cells(self) -> np.ndarray:
        cells = np.frombuffer(b"".join(map(zlib.decompress, self._pages)), _CELL)
        return cells.reshape(len(self.items), len(self.opening))
