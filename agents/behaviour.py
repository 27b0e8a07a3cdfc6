"""The settings that only a firm knows."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Behaviour(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    expectation: str | type = Field(
        default="latest",
        description="Prices a firm plans on: the latest, their average, an exponential average, or your own class.",
        json_schema_extra={"choices": ["latest", "average", "exponential"]},
    )
    smoothing: float = Field(
        default=0.3, gt=0, le=1, description="Weight of the newest prices in the exponential average."
    )
    risk_aversion: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="Weight on CVaR against expected profit; none keeps the case's own.",
    )
    cvar_tail: float = Field(
        default=0.2, gt=0, le=1, description="CVaR is the mean profit over this share of the worst futures."
    )
    conduct: Literal["price_taker", "price_maker"] = Field(
        default="price_taker",
        description="A price maker counts what each of its decisions does to the earnings of its other assets.",
    )
    bid_markup: float = Field(
        default=0.0, ge=0, le=100, description="The share by which a firm overstates its energy bids."
    )
    ask_markup: float = Field(
        default=0.0,
        ge=0,
        le=100,
        description="A firm answers as if its investment and fixed costs were higher by this share.",
    )
    closures: bool = Field(
        default=False, description="A firm may close an existing asset for good, and save its fixed and no-load costs."
    )
    shortcuts: bool = Field(
        default=True,
        description="A firm skips its MIP where the optimum is proved without it. The run is the same.",
    )
    firm_class: str | type | None = Field(
        default=None, description="Your own subclass of Genco or Transco, in place of the firm's usual class."
    )
