"""Convert a stated unit to its column's, or say why that cannot be done."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from ..errors import InputError, shown
from .schema import Column
from .units import Kind, Term, Unit, parse_unit

_MONEY = (Kind.CURRENCY, Kind.MULTIPLE)
_PER_STORED_MWH = "For storage, multiply by the hours that it holds, and add the cost of its power."
_ADVICE = {  # by the kinds stated and the kinds wanted
    ((Kind.IMPEDANCE,), (Kind.RATIO,)): "That needs the line's voltage: per unit = ohms × base_mva / kV².",
    ((Kind.APPARENT_POWER,), (Kind.POWER,)): "That needs a power factor. To take it as 1, write MW.",
    ((Kind.POWER, Kind.HOURS), (Kind.POWER,)): "It is energy, and this column takes power: divide by the hours.",
    ((Kind.YEARS,), (Kind.POWER, Kind.YEARS)): "Divide by the asset's capacity.",
    ((Kind.HOURS,), (Kind.POWER, Kind.HOURS)): "Multiply the hours by the capacity.",
    ((Kind.POWER, Kind.YEARS), (Kind.POWER,)): "A cost that is paid each year is an investment_cost.",
    ((Kind.POWER, Kind.HOURS, Kind.YEARS), (Kind.POWER, Kind.YEARS)): _PER_STORED_MWH,
}


@dataclass(frozen=True)
class Conversion:
    """What a unit says about its numbers. `k€/kW-yr` gives the multiple 1000 and the measure 1000."""

    currencies: tuple[str, ...] = ()
    multiple: Fraction | None = None  # None: it says nothing of the money
    measure: Fraction | None = None  # None: it says nothing of the rest

    @property
    def factor(self) -> Fraction:
        return Fraction((self.multiple or 1) * (self.measure or 1))


@lru_cache(maxsize=1024)
def convert_heading(unit: Unit, column: Column) -> Conversion:
    """Return the conversion for a unit in a header, a key or a row of units. An InputError gives the cause."""
    conversion = _convert(unit, column)
    if conversion.measure is None and conversion.multiple != 1:  # as in investment_cost (M$)
        raise _refusal(unit, column)
    return conversion


@lru_cache(maxsize=1024)
def cell_factor(unit: Unit, column: Column, heading: Conversion) -> Fraction:
    """Return the factor for a number that has a unit of its own. What that leaves unsaid is as in the heading."""
    own = _convert(unit, column)
    if column.unit == "year" or (column.is_money and own.measure and not own.multiple and not unit.per):
        raise _refusal(unit, column)  # "20 years" is not a year, nor "30 MWh" a price
    if own == Conversion(own.currencies, Fraction(1)) and heading.multiple not in (None, 1):
        raise InputError(
            f"the cell is in {shown(unit.text)}, but the column's heading counts money in units of "
            f"{float(heading.multiple):,g}. State the unit in only one of them."
        )
    return Conversion((), own.multiple or heading.multiple, own.measure or heading.measure).factor


def is_about(unit: Unit, column: Column) -> bool:
    """Whether a unit that may be mere decoration, as in a title or a number format, is of this column's kind."""
    kinds = {term.kind for term in unit.terms}
    if Kind.UNKNOWN in kinds or column.kind != "number":
        return False
    if not kinds.isdisjoint(_MONEY):
        return column.is_money
    return any(term.kind in kinds for term in _own_unit(column).of)


def _own_unit(column: Column) -> Unit:
    return parse_unit(column.unit) or Unit("", (), ())


def _convert(unit: Unit, column: Column) -> Conversion:
    wanted = _own_unit(column)
    implied = parse_unit(column.per)
    of, per = unit.of, () if implied and unit.per == implied.of else unit.per
    if not column.is_money:
        of, per = (of, per) if of else (per, ())  # as physicists write it: Capacity/MW
        is_other = of and (_kinds(of), _kinds(per)) != (_kinds(wanted.of), _kinds(wanted.per))
        if is_other or (column.kind == "whole" and _size(of) != 1):
            raise _refusal(unit, column)
        return Conversion(measure=_size(of) / _size(per))
    # Money is always per something, so `eur_mwh` needs no slash.
    money = [term for term in of if term.kind in _MONEY]
    rest = [*(term for term in of if term.kind not in _MONEY), *per]
    if (rest and _kinds(rest) != _kinds(wanted.per)) or _kinds(money).count(Kind.MULTIPLE) > 1:
        raise _refusal(unit, column)
    return Conversion(
        tuple(unit.words(Kind.CURRENCY)), _size(money) if money else None, 1 / _size(rest) if rest else None
    )


def _kinds(terms: Iterable[Term]) -> list[Kind]:
    return sorted((term.kind for term in terms), key=lambda kind: kind.value)


def _size(terms: Iterable[Term]) -> Fraction:
    return math.prod((term.size for term in terms), start=Fraction(1))


def _refusal(unit: Unit, column: Column) -> InputError:
    stated, wanted = ({term.kind for term in each.terms} - set(_MONEY) for each in (unit, _own_unit(column)))
    name, target = shown(unit.text), "a fraction or a percentage" if column.unit == "share" else column.unit
    target += " per hour" * (column.per == "h")
    if column.unit == "years":
        return InputError(f"{column.name} takes whole years, not {name}.")
    if column.kind == "whole" or not column.unit:
        return InputError(f"{column.name} takes a plain number, not one in {name}.")
    if Kind.UNKNOWN in stated:
        tons = " A t is a metric ton, and an Mt a million of them." * (Kind.MASS in wanted)
        return InputError(f"{name} is not a unit that gridmarket knows. Give {column.name} in {target}.{tons}")
    is_amount = unit.per or any(term.kind in _MONEY for term in unit.of)
    if is_amount and Kind.YEARS in wanted and stated <= wanted - {Kind.YEARS}:
        per_mw = Kind.POWER in wanted - stated
        once = f" If once, name the column {column.alternative}, and give a lifetime." * bool(column.alternative)
        return InputError(
            f"the unit {name} is ambiguous: is it an amount each year, or once"
            f"{', and for each MW or for the whole asset' * per_mw}? If each year{' for each MW' * per_mw}, "
            f"write {unit.text}{'/MW' * per_mw}/year.{once}"
        )
    if column.unit == "$/MW" and stated == {Kind.POWER, Kind.HOURS}:
        return InputError(f"the unit {name} cannot be converted to {target}. {_PER_STORED_MWH}")
    advice = next((text for kinds, text in _ADVICE.items() if (stated, wanted) == tuple(map(set, kinds))), "")
    return InputError(f"the unit {name} cannot be converted to {target}. {advice}".strip())
