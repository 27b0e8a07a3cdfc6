"""A program that is solved on a few of its columns has the optimum of the whole."""

import pickle

import numpy as np
import pytest
from grids import seeds
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from gridmarket.network.linear_program import Bounds, LinearProgram
from gridmarket.network.sifting import SiftedProgram

WIDTH = 150


@pytest.mark.parametrize("kind", [LinearProgram, SiftedProgram])
@seeds(3, 30)
def test_a_program_keeps_the_optimum_as_its_rows_costs_and_bounds_change(seed, kind):
    rng, verdicts = np.random.default_rng(seed), set()

    def some_rows(count):
        return rng.normal(size=(count, WIDTH)) * (rng.random((count, WIDTH)) < 0.5)

    program = kind(sparse.csr_array(matrix := some_rows(3)))
    for step in range(12):
        if step % 3 == 1:
            program.add_rows(sparse.csr_array(added := some_rows(3)))
            matrix = np.vstack([matrix, added])
        elif step % 3 == 2:
            program.drop_last_rows(np.array([True, False, True]))
            matrix = np.delete(matrix, [-3, -1], axis=0)
        if step == 6:
            program = pickle.loads(pickle.dumps(program))
        cost, lower = rng.normal(size=WIDTH), -rng.random(WIDTH)
        upper = np.where(rng.random(WIDTH) < 0.2, lower, rng.random(WIDTH))
        centre = matrix @ rng.uniform(lower, upper) + 1e3 * (step % 4 == 3) * rng.normal(size=len(matrix))
        free = np.abs(matrix[0]).argmax()
        lower[free], upper[free] = -np.inf, np.inf
        rows = Bounds(centre - rng.integers(2, size=len(matrix)), centre)
        program.set_costs(cost)
        found = program.solve(Bounds(lower, upper), rows)
        best = milp(cost, constraints=LinearConstraint(matrix, rows.lower, rows.upper), bounds=(lower, upper))
        verdicts.add(best.success)
        assert (found is not None) == best.success
        if found:
            assert found.col_value == pytest.approx(best.x, abs=1e-6)
            assert cost @ found.col_value == pytest.approx(best.fun)
            assert found.col_dual == pytest.approx(cost - matrix.T @ found.row_dual, abs=1e-7)
    assert verdicts == {True, False}
