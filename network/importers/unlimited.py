"""A unit of a case has finite limits. These stand in for infinite ones, and lie where no dispatch reaches them."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .imported import Notes

_HEADROOM = 10  # times the load, so that the limits stay out of reach when someone edits the case


@dataclass(frozen=True)
class Unlimited:
    output_mw: float
    intake_mw: float

    @classmethod
    def of(
        cls, load_mw: float, low_mw: Floats, high_mw: Floats, names: list[str], notes: Notes, *, is_sure: bool = True
    ) -> "Unlimited":
        """`load_mw` is the most that loads draw or inject, and the arrays are each unit's widest limits.

        The result is not sure to be out of reach where storage or losses take power too.
        """
        sources, sinks = np.isinf(high_mw), np.isinf(low_mw)
        can_take, can_give = -low_mw[~sinks].clip(max=0).sum(), high_mw[~sources].clip(min=0).sum()
        output_mw, intake_mw = (
            float(math.ceil(max(_HEADROOM * max(load_mw, 1.0), 2 * (load_mw + mw)))) for mw in (can_take, can_give)
        )
        sources_text = f"Infinite upper limits on output became {output_mw:,.0f} MW"
        sinks_text = f"Infinite lower limits on output became {-intake_mw:,.0f} MW"
        can_trade = sources.any() and sinks.any() and (sources | sinks).sum() > 1
        for text, chosen in ((sources_text, sources), (sinks_text, sinks)):
            if can_trade:
                notes.may_differ(f"{text}, which binds if such units trade more", np.compress(chosen, names))
            elif not is_sure:
                notes.may_differ(f"{text}, which binds if storage or losses need more", np.compress(chosen, names))
            else:
                notes.add_if_any(f"{text}, which the rest of the grid cannot match", np.compress(chosen, names))
        return cls(output_mw, intake_mw)
