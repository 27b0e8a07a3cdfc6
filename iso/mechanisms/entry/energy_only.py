"""A tick under `coordination = "energy-only"`: prices alone move investment, and nobody is paid beyond the auction."""

import numpy as np

from ..dialogue import Award, Dialogue, confirmed
from ..interface import Briefing, Mechanism
from .turns import Turns


class EnergyOnly(Mechanism):
    disclosure_settings = ("what_if_quotes",)
    prices_scarcity = takes_turns = True

    def negotiate(self, briefing: Briefing) -> Dialogue[Award]:
        turns = Turns(briefing, briefing.standing)
        yield from turns.go_round()
        return (yield from confirmed(Award(turns.plan, np.zeros(turns.plan.shape)), briefing.system))
