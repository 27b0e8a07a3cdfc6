"""The ways in which the ISO can lead the firms to a secure plan. A new one is a file here and an entry in the list."""

from typing import Literal

from pydantic import Field

from ...network.system import System
from ..rules import SecurityRules, SettingsGroup
from .clock.auction import Clock, ContractAuction
from .entry.capacity_market import CapacityMarket
from .entry.energy_only import EnergyOnly
from .entry.strategic_reserve import StrategicReserve
from .interface import Mechanism
from .lines.regime import LineRules
from .multipliers.lagrangian import MultiplierRules, Multipliers

MECHANISMS: dict[str, type[Mechanism]] = {
    "multipliers": Multipliers,
    "clock": Clock,
    "energy-only": EnergyOnly,
    "capacity-market": CapacityMarket,
    "strategic-reserve": StrategicReserve,
    "contracts": ContractAuction,
}


class _Choice(SettingsGroup):
    coordination: Literal[*MECHANISMS] | type = Field(  # pyright: ignore[reportInvalidTypeForm]
        default="multipliers",
        title="How investment is steered",
        description="The way in which the operator leads firms to build. The default, multipliers, is the paper's: "
        "offers rise where the grid falls short. Each preset picks one, and you can also name your own "
        "class.",
    )


def _joined(groups: list[type[SettingsGroup]]) -> list[type[SettingsGroup]]:
    """Leave out the groups that another already holds, so that one class can derive from the rest."""
    groups = list(dict.fromkeys(groups))
    return [group for group in groups if not any(other is not group and issubclass(other, group) for other in groups)]


class DesignRules(*_joined([LineRules, *(k.Rules for k in MECHANISMS.values() if k is not Multipliers)]), _Choice):
    """The choice of a design, and the settings of all but the paper's."""

    cost_allocation: Literal["uniform", "beneficiary"] = Field(
        default="uniform",
        title="Who pays for new capacity",
        description="Payments for capacity and new lines are charged to all consumers alike for each MWh, or to the "
        "zones that benefit from them.",
    )
    seed: int = Field(
        default=0,
        ge=0,
        title="Random seed",
        description="Fixes everything random: errors in prices, sampled futures, yearly surprises and the order of "
        "turns. The same seed gives the same run.",
    )


class StepRules(MultiplierRules, SecurityRules):
    """The settings of the paper's security check and multipliers."""


class MarketRules(DesignRules, StepRules):
    """All of the ISO's settings."""


def mechanism_for(rules: MarketRules, system: System) -> type[Mechanism]:
    """Where nothing can be built, most designs have nothing to move, and the paper's loop only checks security."""
    kind = rules.coordination if isinstance(rules.coordination, type) else MECHANISMS[rules.coordination]
    return Multipliers if kind.needs_candidates and not system.candidates else kind


def mechanism_named(name: str) -> type[Mechanism]:
    """Return the mechanism that a result names. A user's own is found only if it is loaded: a file imports nothing."""
    loaded = {f"{kind.__module__}:{kind.__qualname__}": kind for kind in _subclasses(Mechanism)}
    return (loaded | MECHANISMS).get(name, Mechanism)


def _subclasses(kind: type[Mechanism]) -> list[type[Mechanism]]:
    return [each for child in kind.__subclasses__() for each in (child, *_subclasses(child))]
