"""The settings that the ISO knows. `experiments.settings` joins them with the firms' and the scheduler's."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

# Ceilings, so that a slip of the keyboard cannot start a run that never ends or that fills the memory.
MOST_STEPS = 1_000_000  # rounds, loops, ticks and years
MOST_ITEMS = 1_000_000_000  # messages kept, and periods cleared


class SettingsGroup(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Disclosure(SettingsGroup):
    """What the ISO tells one firm."""

    price_detail: Literal["nodal", "zonal", "system", "none"] = Field(
        default="nodal",
        description="Prices a firm is sent: its buses' LMPs, load-weighted zone or system averages, or none.",
    )
    flowgate_quotes: Literal["built", "all"] = Field(
        default="built",
        description="Whether an unbuilt line is quoted 0, as in the paper, or the price spread between its ends.",
    )
    price_impact: bool = Field(
        default=False,
        description="Nodal quotes allow for a candidate's own effect on prices: it is quoted what it would save.",
    )
    signal_detail: Literal["locational", "uniform"] = Field(
        default="locational",
        description="The multipliers pay each candidate for its own relief, or all alike per available MW.",
    )
    price_lag: int = Field(default=0, ge=0, le=MOST_STEPS, description="Ticks by which prices reach a firm late.")
    price_noise: float = Field(
        default=0.0, ge=0, le=10, description="Standard deviation of a seeded relative error on every price."
    )
    foresight_years: int | None = Field(
        default=None,
        ge=1,
        le=MOST_STEPS,
        description="A firm is sent prices for this many years, and assumes that the last one's hold on.",
    )
    initial_price: float | None = Field(
        default=None,
        description="The first forecast in $/MWh; none means the merit-order price of the existing fleet.",
    )


class SecurityRules(SettingsGroup):
    """The states in which a plan must serve the load."""

    contingencies: Literal["none", "lines", "units", "all"] | tuple[str, ...] = Field(
        default="none",
        description="Single outages a plan must survive: none, lines (and links), units (and storage), all, or names.",
    )
    max_unserved_mwh: float | None = Field(
        default=None,
        ge=0,
        description="Cap on each year's expected unserved energy; none means all load is served in every state.",
    )
    value_of_lost_load: float | None = Field(
        default=None,
        ge=0,
        le=1e15,
        description="Cost of unserved energy in $/MWh; none means the dearest unit's bid.",
    )
    screening: bool = Field(
        default=True,
        description="Skip the states that are proved secure without a solve. Verdicts are the same.",
    )
    big_m: float | None = Field(
        default=None,
        gt=0,
        description="M of (11) and (20) in MW (the paper has 100); none derives the least safe M line by line.",
    )
    cache: bool = Field(default=True, description="Remember the ISO's solved states, in bounded memory.")
