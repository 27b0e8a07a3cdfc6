"""The ways in which the ISO can lead the firms to a secure plan. A new one is a file here and an entry in the list."""

from typing import Literal

from pydantic import Field

from ...network.system import System
from ..rules import SecurityRules, SettingsGroup
from .clock.auction import Clock
from .interface import Mechanism
from .multipliers.lagrangian import Multipliers

MECHANISMS: dict[str, type[Mechanism]] = {"multipliers": Multipliers, "clock": Clock}


class _Choice(SettingsGroup):
    coordination: Literal[*MECHANISMS] | type = Field(  # pyright: ignore[reportInvalidTypeForm]
        default="multipliers",
        description="Capacity signals come from the paper's multipliers, a clock auction, or your own class.",
    )


class MarketRules(*(kind.Rules for kind in reversed(MECHANISMS.values())), _Choice, SecurityRules):
    """All of the ISO's settings, every mechanism's among them."""

    seed: int = Field(default=0, ge=0, description="Seed of price noise and of sampled scenarios.")


def mechanism_for(rules: MarketRules, system: System) -> type[Mechanism]:
    """Where nothing can be built, no design has anything to move, and the paper's loop only checks security."""
    if not system.candidates:
        return Multipliers
    return rules.coordination if isinstance(rules.coordination, type) else MECHANISMS[rules.coordination]


def mechanism_named(name: str) -> type[Mechanism]:
    """Return the mechanism that a result names. A user's own is found only if it is loaded: a file imports nothing."""
    loaded = {f"{kind.__module__}:{kind.__qualname__}": kind for kind in _subclasses(Mechanism)}
    return (loaded | MECHANISMS).get(name, Mechanism)


def _subclasses(kind: type[Mechanism]) -> list[type[Mechanism]]:
    return [each for child in kind.__subclasses__() for each in (child, *_subclasses(child))]
