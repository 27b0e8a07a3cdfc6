"""The settings that the ISO knows. `experiments.settings` joins them with the firms' and the scheduler's."""

import math
import re
import zlib
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

# Ceilings, so that a slip of the keyboard cannot start a run that never ends or that fills the memory.
MOST_STEPS = 1_000_000  # rounds, loops, ticks and years
MOST_ITEMS = 1_000_000_000  # messages kept, and periods cleared

LOST_LOAD_PRICE = 10_000.0  # $/MWh, where shortage sets prices and the user gives no value


def numbers_in(curve: Any) -> list[float]:
    """Return the numbers of a curve, which is text or lists. Raises ValueError if it holds anything else."""
    try:
        numbers = [float(word) for word in re.split(r"[\s,;:()\[\]]+", str(curve)) if word]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise ValueError("it should hold only numbers")
    return numbers


def noise_source(seed: int, tick: int, firm: str) -> np.random.Generator:
    """Errors are seeded by firm and tick, so that one firm's settings never change another's."""
    return np.random.default_rng([seed, tick, zlib.crc32(firm.encode())])


def _reserve_curve(curve: Any) -> str:
    shares = numbers_in(curve)
    if shares != sorted(shares) or shares[0] <= 0 or shares[-1] > 1:
        raise ValueError("it should be rising shares of the value of lost load, above 0 and at most 1")
    return ",".join(f"{share:.12g}" for share in shares)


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
    what_if_quotes: bool = Field(
        default=True,
        description="A firm with fresh nodal prices is told what its project would sell and earn once built.",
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

    @property
    def gets_what_ifs(self) -> bool:
        """A what-if quote would betray the latest nodal prices, so a firm that may not know those gets none."""
        return self.what_if_quotes and self.price_detail == "nodal" and not self.price_lag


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
        description="Cost of unserved energy in $/MWh; none is the dearest bid, or 10,000 where shortage has a price.",
    )
    scarcity_pricing: bool = Field(
        default=False,
        description="The auction sheds load at value_of_lost_load. Shortages are then reported, and not forbidden.",
    )
    reserve_curve: Annotated[str, BeforeValidator(_reserve_curve)] = Field(
        default="0.01,0.05,0.2,0.5",
        description="Price of each equal part of the spinning reserve that is missing, as a share of lost load's.",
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
    cache: bool = Field(
        default=True, description="Remember the ISO's solved states in bounded memory, and proved optima on disk."
    )

    @property
    def may_shed(self) -> bool:
        """Whether a secure plan may leave load unserved."""
        return self.scarcity_pricing or self.max_unserved_mwh is not None

    @property
    def cap_mwh(self) -> float | None:
        """The cap on unserved energy, if one is enforced."""
        return None if self.scarcity_pricing else self.max_unserved_mwh
