"""The settings that only a firm knows."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Behaviour(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    expectation: str | type = Field(
        default="latest",
        title="Prices a firm expects",
        description="How a firm turns the prices that it has been told into a forecast: it takes the latest, the "
        "average of all, or an average that favours recent ones. You can also name your own class.",
        json_schema_extra={"choices": ["latest", "average", "exponential"]},
    )
    smoothing: float = Field(
        default=0.3,
        gt=0,
        le=1,
        title="Weight of the newest prices",
        description="With expectation=exponential, the share of a firm's forecast that comes from the newest prices. "
        "The rest comes from its previous forecast.",
    )
    risk_aversion: float | None = Field(
        default=None,
        ge=0,
        le=1,
        title="Caution about bad futures",
        description="How much a firm cares about its worst futures: 0 counts only its average profit, and 1 only its "
        "profit in the worst ones (CVaR). With none, each firm keeps the value in the case.",
    )
    cvar_tail: float = Field(
        default=0.2,
        gt=0,
        le=1,
        title="Share of futures seen as bad",
        description="A cautious firm looks at its average profit over this share of the futures, taking the worst "
        "first. That average is called CVaR.",
    )
    conduct: Literal["price_taker", "price_maker"] = Field(
        default="price_taker",
        title="Use of market power",
        description="A price taker judges each project by its own profit. A price maker also counts what the project "
        "would do to the earnings of its other assets.",
    )
    bid_markup: float = Field(
        default=0.0,
        ge=0,
        le=100,
        title="Markup on energy bids",
        description="A firm raises its bids in the energy auction by this share. 0.2 means 20% higher.",
    )
    ask_markup: float = Field(
        default=0.0,
        ge=0,
        le=100,
        title="Markup on building costs",
        description="A firm answers the operator's offers as if its investment and fixed costs were higher by this "
        "share, and so holds out for more.",
    )
    closures: bool = Field(
        default=False,
        title="Firms may close plants",
        description="A firm may close an existing asset for good, which saves its fixed and no-load costs.",
    )
    shortcuts: bool = Field(
        default=True,
        title="Skip needless firm solves",
        description="A firm skips the solver when its best plan can be proved without it. This saves time and does "
        "not change the run.",
    )
    firm_class: str | type | None = Field(
        default=None,
        title="Your own firm class",
        description="A Python class of your own that decides for the firm. It must be a subclass of Genco (a "
        "generation company) or Transco (a transmission company).",
    )
