"""The settings of the clock, and of the designs that use one."""

from typing import Literal

from pydantic import Field

from ...rules import MOST_ITEMS, SettingsGroup


class PrecisionRules(SettingsGroup):
    clock_increment: float = Field(
        default=0.001, ge=1e-5, le=0.5, description="Relative precision at which the clock auction stops."
    )


class ClockRules(PrecisionRules):
    search_effort: int = Field(
        default=20_000,
        ge=0,
        le=MOST_ITEMS,
        description="How hard the clock auction looks for a better plan: about this many periods cleared a tick.",
    )


class ContractRules(ClockRules):
    contract_price: Literal["ask", "threshold"] = Field(
        default="ask", description="A contract pays what its owner asked, or the most that it could have asked and won."
    )
    contract_cap: float | None = Field(
        default=None,
        ge=0,
        le=1e15,
        description="Threshold price in $/MW/year of a project that security needs; none is twice rivals' dearest ask.",
    )
    vesting: bool = Field(
        default=False,
        description="Existing assets get contracts too, at the margins that they can expect under the awarded plan.",
    )
