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
        title="Prices a firm is told",
        description="How much a firm learns about energy prices: the price at each of its buses (the LMP), its zone's "
        "average, the whole system's average, or nothing. Averages are weighted by load.",
    )
    flowgate_quotes: Literal["built", "all"] = Field(
        default="built",
        title="Quotes for unbuilt lines",
        description="What a firm is told that a line would earn before it is built: nothing, as in the paper, or the "
        "price difference between its two ends. The paper calls a line's capacity in one direction a "
        "flowgate.",
    )
    price_impact: bool = Field(
        default=False,
        title="Quotes allow for price changes",
        description="A new plant or line changes the prices around it. With this on, a firm that is told bus prices "
        "is quoted what its project would save the system, instead of today's prices.",
    )
    what_if_quotes: bool = Field(
        default=True,
        title="Quote earnings once built",
        description="The operator tells a firm what its project would sell and earn once built. Only a firm that is "
        "told bus prices without delay gets these quotes.",
    )
    signal_detail: Literal["locational", "uniform"] = Field(
        default="locational",
        title="How offers are targeted",
        description="Whether the operator offers each candidate a payment for the shortage that it would relieve "
        "where it stands, or offers all candidates the same for each available MW.",
    )
    price_lag: int = Field(
        default=0,
        ge=0,
        le=MOST_STEPS,
        title="Delay in prices, in ticks",
        description="Prices reach a firm this many ticks late, so that it plans on old news.",
    )
    price_noise: float = Field(
        default=0.0,
        ge=0,
        le=10,
        title="Random error in prices",
        description="Adds a random error to every price that a firm is told. 0.1 gives errors of about 10% (one "
        "standard deviation).",
    )
    foresight_years: int | None = Field(
        default=None,
        ge=1,
        le=MOST_STEPS,
        title="Years of prices a firm sees",
        description="A firm is told prices for only this many years, and assumes that every later year has the same "
        "prices as the last of them. With none, it is told every year's.",
    )
    initial_price: float | None = Field(
        default=None,
        title="First price forecast",
        description="The price in $/MWh that firms expect before the first auction. With none, it is the bid of the "
        "dearest existing plant needed to meet the load, ignoring the lines.",
    )

    @property
    def gets_what_ifs(self) -> bool:
        """A what-if quote would betray the latest nodal prices, so a firm that may not know those gets none."""
        return self.what_if_quotes and self.price_detail == "nodal" and not self.price_lag


class SecurityRules(SettingsGroup):
    """The states in which a plan must serve the load."""

    contingencies: Literal["none", "lines", "units", "all"] | tuple[str, ...] = Field(
        default="none",
        title="Outages to survive",
        description="The failures, one at a time, through which a plan must still serve the load (the N-1 rule): "
        "none, any line or link, any plant or store, all of these, or a list of asset names.",
    )
    max_unserved_mwh: float | None = Field(
        default=None,
        ge=0,
        title="Unserved energy allowed",
        description="A plan counts as secure if it is expected to leave at most this many MWh of load unserved in "
        "each year. With none, all load must always be served.",
    )
    value_of_lost_load: float | None = Field(
        default=None,
        ge=0,
        le=1e15,
        title="Cost of a blackout",
        description="What each MWh of unserved load costs, in $/MWh. With none, it is the highest bid, or 10,000 "
        "under scarcity_pricing.",
    )
    scarcity_pricing: bool = Field(
        default=False,
        title="Allow shortages, at a price",
        description="When supply runs short, the auction leaves load unserved and the price rises to "
        "value_of_lost_load. Shortages are then reported instead of forbidden.",
    )
    reserve_curve: Annotated[str, BeforeValidator(_reserve_curve)] = Field(
        default="0.01,0.05,0.2,0.5",
        title="Price of missing reserve",
        description="What it costs to run short of spinning reserve, the spare output kept ready for failures. The "
        "requirement is split into equal parts, and each number prices one as a share of "
        "value_of_lost_load.",
    )
    screening: bool = Field(
        default=True,
        title="Skip needless security checks",
        description="The operator skips the solver for any period or outage that can be proved secure without it. "
        "This saves time and does not change its verdicts.",
    )
    big_m: float | None = Field(
        default=None,
        gt=0,
        title="Bound for unbuilt lines (big M)",
        description="A large number of MW that lets the equations ignore a line that is not built. With none, the "
        "smallest safe value is worked out for each line. It is M in the paper's (11) and (20), where it "
        "is 100.",
    )
    cache: bool = Field(
        default=True,
        title="Remember solved problems",
        description="Saves time by keeping the operator's recent solutions in a bounded amount of memory, and the "
        "planner's proved best plans on disk.",
    )

    @property
    def may_shed(self) -> bool:
        """Whether a secure plan may leave load unserved."""
        return self.scarcity_pricing or self.max_unserved_mwh is not None

    @property
    def cap_mwh(self) -> float | None:
        """The cap on unserved energy, if one is enforced."""
        return None if self.scarcity_pricing else self.max_unserved_mwh
