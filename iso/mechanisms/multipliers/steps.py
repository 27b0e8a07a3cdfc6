"""Step rules for the multiplier update (22)-(23)."""

import numpy as np

from ....network.arrays import Floats


class StepRule:
    """The paper's fixed steps. Subclass it and override `factor`; each Lagrangian loop gets a new instance."""

    def factor(self, round_number: int, violation_mw: Floats) -> Floats | float:
        """Return what St⁺ and St⁻ are multiplied by in this round (from 1), for all cuts or for each."""
        return 1.0


class Diminishing(StepRule):
    """Steps that start five times larger and shrink with the square root of the round."""

    def factor(self, round_number: int, violation_mw: Floats) -> float:
        return 5.0 / round_number**0.5


class Adaptive(StepRule):
    """Each cut's step grows while it stays violated or stays slack, and halves when it changes sides."""

    def __init__(self) -> None:
        self._violated = np.zeros(0, dtype=bool)
        self._factor = np.zeros(0)

    def factor(self, round_number: int, violation_mw: Floats) -> Floats:
        violated = violation_mw > 0
        if round_number == 1:
            self._factor = np.ones(len(violated))
        else:
            self._factor = np.clip(self._factor * np.where(violated == self._violated, 1.1, 0.5), 0.01, 50.0)
        self._violated = violated
        return self._factor


STEP_RULES: dict[str, type[StepRule]] = {"fixed": StepRule, "diminishing": Diminishing, "adaptive": Adaptive}
