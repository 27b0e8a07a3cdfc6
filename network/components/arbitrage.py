"""An asset's own best schedule at given prices, where its periods are coupled."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear_program import Bounds, LinearProgram

_MOST_PROGRAMS = 500


class Arbitrage:
    """Keeps a linear program for each form of coupling. Each solve starts afresh, so ties go the same way each time."""

    def __init__(self) -> None:
        self._programs: dict[Hashable, LinearProgram] = {}
        self._last: tuple[Hashable, Floats | None] = (None, None)  # modules come in a row, with the same question

    def __getstate__(self) -> dict[str, Any]:
        return vars(Arbitrage())

    def best(
        self, form: Hashable, matrix: Callable[[], Any], equals: Floats, gain: Floats, bounds: Bounds
    ) -> Floats | None:
        """Return the x [period, variable] within the bounds and matrix @ x = equals that gains most, if any."""
        question = (form, *(part.tobytes() for part in (equals, gain, bounds.lower, bounds.upper)))
        if question != self._last[0]:
            if form not in self._programs:
                if len(self._programs) >= _MOST_PROGRAMS:
                    self._programs.clear()
                self._programs[form] = LinearProgram(sparse.csr_array(matrix()))
            program = self._programs[form]
            program.forget_basis()
            program.set_costs(-100 * gain.ravel() / np.abs(gain).max())
            solution = program.solve(Bounds(bounds.lower.ravel(), bounds.upper.ravel()), Bounds(equals, equals))
            self._last = question, None if solution is None else np.reshape(solution.col_value, gain.shape)
        return self._last[1]
