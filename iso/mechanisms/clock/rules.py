"""The settings of the clock, and of the designs that use one."""

from typing import Literal

from pydantic import Field

from ...rules import MOST_ITEMS, SettingsGroup


class PrecisionRules(SettingsGroup):
    clock_increment: float = Field(
        default=0.001,
        ge=1e-5,
        le=0.5,
        title="Precision of the clock auction",
        description="A clock auction raises and lowers its offers to find the least that each firm would build for. "
        "It stops once it knows that amount to within this share.",
    )


class ClockRules(PrecisionRules):
    search_effort: int = Field(
        default=20_000,
        ge=0,
        le=MOST_ITEMS,
        title="Effort in seeking a better plan",
        description="How hard the operator looks for a cheaper plan once it knows what the firms ask. In each tick it "
        "may try plans until it has cleared the auction for about this many periods.",
    )


class ContractRules(ClockRules):
    contract_price: Literal["ask", "threshold"] = Field(
        default="ask",
        title="What a contract pays",
        description="A winning project is paid either what its owner asked, or the most that it could have asked and "
        "still won (its threshold price).",
    )
    contract_cap: float | None = Field(
        default=None,
        ge=0,
        le=1e15,
        title="Cap for essential projects",
        description="With contract_price=threshold, what a project is paid in $/MW/year if the grid cannot do without "
        "it. With none, it is twice the highest ask per MW of any other firm.",
    )
    vesting: bool = Field(
        default=False,
        title="Contracts for existing plants",
        description="Existing assets get contracts too, fixed at what they can expect to earn under the chosen plan. "
        "Their owners then gain nothing from higher prices.",
    )
