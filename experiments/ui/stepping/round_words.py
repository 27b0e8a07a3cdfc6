"""One round in words: what the operator offered or asked, what the firms answered, and what came of it.

The mechanism gives the first sentence, and its blanks are filled here from the tick's minutes.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ....iso.minutes import Transcript
from ....iso.records import RoundRecord
from ....iso.security.cuts import TOLERANCE_MW
from ....network.arrays import Flags, Ints
from ...results.modules import by_row, entries, row_name
from ...results.phrases import counted, listed, money, money_apart
from ...results.wording import sentence_case

_MOST_NAMED = 3
_BLANK = re.compile(r"\{(firms|assets|offers|quote)\}")
_RATE = "per MW a year"
_OFFERING = "The operator offers {offers}."


class RoundWords:
    def __init__(self, minutes: Transcript, record: RoundRecord, currency: str) -> None:
        self._minutes, self._record, self._currency, self._at = minutes, record, currency, record.round - 1
        self._item, self._asked = minutes.items[self._at], minutes.asked[self._at]

    def sentences(self, ends_tick: bool) -> list[str]:
        """Return at most three. A phase that has only fixed words is still told with its offers."""
        item, opening = self._item, self._item.sentence or self._item.phase.explanation
        answer = self._yes_or_no() if item.is_yes_or_no and self._asked.any() else self._proposal(ends_tick)
        if not opening:
            opening = "The operator asks what would be built for {offers}." if item.phase.is_question else _OFFERING
        elif not (item.sentence or _BLANK.search(opening)):
            answer = f"Given {self._offers()}, {answer[0].lower()}{answer[1:]}"
        blanks = {"firms": self._firms, "assets": self._assets, "offers": self._offers, "quote": self._quote}
        after = "That is the tick's plan, and the energy auction follows." if ends_tick else self._consequence()
        return [_BLANK.sub(lambda found: blanks[found[1]](), opening), answer, *filter(None, [after])]

    def _among(self, flags: Flags) -> list[Any]:
        return [self._minutes.system.candidates[at] for at in np.flatnonzero(flags)]

    def _firms(self) -> str:
        return _owners(self._among(self._asked))[0]

    def _assets(self) -> str:
        names = _names(self._among(self._asked))
        return counted(len(names), "project") if len(names) > _MOST_NAMED else listed(names) or "no project"

    def _quote(self) -> str:
        quote = self._item.quote or 0.0
        return f"sales of up to {money(quote, self._currency)} a year" if quote >= 0.005 else "no sales"

    def _offers(self) -> str:
        offer, is_paid = self._minutes.offer[self._at].astype(float), self._minutes.is_paid[self._at]
        if not np.nan_to_num(offer).any():
            return money(0, self._currency) if self._item.is_yes_or_no else "no payment"
        low, high = np.nanmin(offer[self._asked]), np.nanmax(offer[self._asked])
        if np.isinf(high):
            return "any price"
        least, most = money(low, self._currency), money(high, self._currency)
        if self._item.is_yes_or_no or self._item.phase.is_question:
            amounts = most if least == most else f"{least} to {most}"
            return f"{amounts} {_RATE}" + " (a minus is a charge)" * bool(low < 0)
        if high <= 0:
            return "no payment, only charges that keep unwanted projects out"
        if self._item.is_selective:
            return f"a payment of up to {most} {_RATE}"
        best: Any = self._minutes.system.candidates[int(np.nanargmax(offer))]
        count = len(by_row(self._among(is_paid)))
        top = f"up to {most} {_RATE} for {row_name(best)} (firm {best.owner})"
        return top if count == 1 else f"payments for {count:,} projects, {top}"

    def _yes_or_no(self) -> str:
        is_taken, (firms, is_one) = self._minutes.is_taken[self._at], _owners(self._among(self._asked))
        yes, no = (_names(self._among(self._asked & flags)) for flags in (is_taken, ~is_taken))
        says = f"{sentence_case(firms)} says" if is_one else "The firms say"
        if yes and no:
            return f"{says} yes to {listed(yes, _MOST_NAMED)}, and no to {listed(no, _MOST_NAMED)}."
        return f"{says} {'yes' if yes else 'no'}{' to all' if len(yes + no) > 1 else ''}."

    def _proposal(self, ends_tick: bool) -> str:
        minutes, item = self._minutes, self._item
        now, before = self._decided(minutes.entry[self._at]), self._decided(minutes.proposed_before(self._at))
        rows: dict[str, list[Any]] = by_row(self._among(self._asked))  # assets as the operator knows them
        moved = {name: own for name, own in rows.items() if entries(own, now) != entries(own, before)}
        if moved and not (item.phase.is_question or ends_tick):
            moves = [_move(own, before, now) for own in moved.values()]
            if len(moves) > _MOST_NAMED:
                moves[_MOST_NAMED - 1 :] = [f"make {len(moves) - _MOST_NAMED + 1:,} more changes"]
            return f"{sentence_case(_owners(own[0] for own in moved.values())[0])} would now {listed(moves)}."
        firms = sentence_case(self._firms()) if item.is_selective and rows else "The firms"
        chosen = sorted((own for own in rows.values() if entries(own, now)), key=lambda own: not own[0].is_new)
        plans = [
            re.sub("^(add|close) ", "" if own[0].is_new else "the closure of ", _move(own, {}, now)) for own in chosen
        ]
        still = "" if item.phase.is_question or ends_tick or not (self._at or before) else "still "
        if plans:
            return f"{firms} would {still}choose {listed(plans, _MOST_NAMED)}."
        if item.is_selective and len(rows) == 1:
            (own,) = rows.values()
            return (
                f"{firms} would not build {_named(own)}."
                if own[0].is_new
                else f"{firms} would keep {_named(own)} open."
            )
        return f"{firms} would {still}build nothing."

    def _decided(self, entry: Ints) -> dict[str, int]:
        """Return name → the year in which it is built or closed."""
        system = self._minutes.system
        years, each = system.horizon.years, zip(system.candidates, system.lives.decided_in(entry).tolist(), strict=True)
        return {asset.name: years[at] for asset, at in each if at < len(years)}

    def _consequence(self) -> str:
        record = self._record
        if found := self._minutes.findings.get(record.round):
            return (
                f"The operator then checks the plan that it favours, finds it {_megawatts(found.mismatch_mw)} short "
                f"in year {found.year}, and notes {counted(found.cuts, 'new requirement')} "
                f"({'a cut' if found.cuts == 1 else 'cuts'})."
            )
        if record.phase.is_question:
            return self._closing_in()
        if not record.cuts:
            return ""
        if record.mismatch_mw > TOLERANCE_MW:
            return f"That plan misses a requirement of the grid (a cut) by {_megawatts(record.mismatch_mw)}."
        return "That plan meets every requirement known so far."

    def _closing_in(self) -> str:
        """Tell how far a clock has come with one project: one that was in the last plan, if there is any."""
        minutes, system = self._minutes, self._minutes.system
        if (clock := next((clock for clock in minutes.clocks if self._at in clock), None)) is None:
            return ""
        stood = self._asked & (minutes.opening < len(system.horizon.years))
        candidate, so_far = int((stood if stood.any() else self._asked).argmax()), slice(clock.start, self._at + 1)
        offers, is_taken = minutes.offer[so_far, candidate].astype(float), minutes.is_taken[so_far, candidate]
        asset: Any = system.candidates[candidate]
        ask = f"The least that firm {asset.owner} would take for {row_name(asset)}"
        if is_taken.all():
            return f"{ask} is at most {money(offers.min(), self._currency)}; a yes brings a lower offer."
        if not is_taken.any():
            return f"{ask} is above {money(offers.max(), self._currency)}; a no brings a higher offer."
        low, high = money_apart([offers[~is_taken].max(), offers[is_taken].min()], self._currency)
        return f"{ask} is about {high}." if low == high else f"{ask} now lies between {low} and {high}."


def _owners(assets: Iterable[Any]) -> tuple[str, bool]:
    """Return "firm A", "firms A and B" or "5 firms", and whether that is one."""
    names = list(dict.fromkeys(asset.owner for asset in assets))
    if not 0 < len(names) <= _MOST_NAMED:
        return f"{len(names):,} firms" if names else "the firms", False
    return f"firm{'s' * (len(names) > 1)} {listed(names)}", len(names) == 1


def _named(modules: Sequence[Any]) -> str:
    """Name some assets of one row: "A2", or "3 Wind modules"."""
    return counted(len(modules), f"{modules[0].module_of} module") if modules[0].module_of else modules[0].name


def _names(assets: Iterable[Any]) -> list[str]:
    return [_named(modules) for modules in by_row(assets).values()]


def _move(modules: list[Any], before: dict[str, int], now: dict[str, int]) -> str:
    """Return what an owner does about one row of assets, to follow "would". Its modules are all alike."""
    old, new = Counter(entries(modules, before)), Counter(entries(modules, now))
    gone, come, is_new = old - new, new - old, modules[0].is_new
    more = come.total() - gone.total()
    some = _named(modules[: abs(more) or come.total()])
    if more < 0:
        return f"drop {some}" if is_new else f"keep {some} open"
    if more:
        return f"{'add' if is_new else 'close'} {some}" + f" in year {min(come)}" * (len(come) == 1)
    years = f"from year {min(gone)} to year {min(come)}" if len(gone) == len(come) == 1 else "to other years"
    return f"move {'' if is_new else 'the closure of '}{some} {years}"


def _megawatts(amount: float) -> str:
    return f"{amount:,.0f} MW" if amount >= 1000 else f"{amount:.3g} MW"
