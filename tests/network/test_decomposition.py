"""The program that is solved in parts, against the same program solved whole."""

import pickle

import numpy as np
import pytest
from grids import seeds
from hourly_cases import hourly_case, hourly_rules, some_plans
from scipy import sparse
from scipy.optimize import linprog

from gridmarket.experiments import evaluate
from gridmarket.network import blocks, decomposition
from gridmarket.network.decomposition import DecomposedProgram
from gridmarket.network.linear_program import Bounds
from gridmarket.network.system import System

WIDTH = 6


def random_program(seed, parts):
    """Each part meets a demand from six sources. Two shared rows limit what they emit."""
    rng = np.random.default_rng(seed)
    own = sparse.kron(sparse.eye_array(parts), np.ones((1, WIDTH)), format="csr")
    rate, demand = rng.uniform(0, 1, (2, parts * WIDTH)), rng.uniform(5, 20, parts)
    most = demand.sum() * rng.uniform(0.3, 0.6, 2)
    return sparse.csr_array(own), rate, demand, most, rng.uniform(10, 90, parts * WIDTH)


@pytest.mark.parametrize("own_programs", [0, 48])
@seeds(10, 40)
def test_values_and_duals_are_those_of_the_whole_program(seed, own_programs, monkeypatch):
    monkeypatch.setattr(decomposition, "_OWN_PROGRAMS", own_programs)
    own, rate, demand, most, cost = random_program(seed, parts := 7)
    program = DecomposedProgram(sparse.csr_array(sparse.vstack([own, rate])), np.arange(parts + 1) * WIDTH, shared=2)
    program.set_costs(cost)
    columns, later = Bounds(np.zeros(len(cost)), np.full(len(cost), 6.0)), np.zeros((0, len(cost)))
    for scale in (1.0, 0.4, 9.0, 1.05):  # the second can never be kept, and the third never binds
        limits = np.r_[scale * most, np.full(len(later), 5.0)]
        found = program.solve(columns, Bounds(np.r_[demand, np.full(len(limits), -np.inf)], np.r_[demand, limits]))
        # Breaking a row is dear but allowed, since old SciPy cannot always prove a program infeasible.
        broken = -np.eye(len(limits))
        whole = linprog(
            np.r_[cost, np.full(len(limits), 1e7)],
            np.hstack([np.vstack([rate, later]), broken]),
            limits,
            np.hstack([own.toarray(), np.zeros((parts, len(limits)))]),
            demand,
            [(0, 6)] * len(cost) + [(0, None)] * len(limits),
        )
        assert (found is None) == (whole.x[len(cost) :].max() > 1e-7)
        if found:
            assert found.col_value == pytest.approx(whole.x[: len(cost)], abs=1e-6)
            assert found.row_dual == pytest.approx(np.r_[whole.eqlin.marginals, whole.ineqlin.marginals], abs=1e-5)
        row = np.zeros((1, len(cost)))
        row[0, WIDTH * len(later) :][:2] = 1.0
        program.add_rows(sparse.csr_array(row))
        later, program = np.vstack([later, row]), pickle.loads(pickle.dumps(program)) if seed % 2 else program


def has_parts(seed):
    """Whether some year has a limit, and more than one run of periods."""
    system = System.of(hourly_case(seed))
    return any(block.limits and len(system.horizon.runs_in(block.periods)) > 1 for block in system.blocks)


@pytest.mark.filterwarnings("ignore::gridmarket.network.InputWarning")
@pytest.mark.parametrize("seed", [seed for seed in range(27) if has_parts(seed)][-5:])
def test_a_year_gives_the_same_in_parts_as_whole(seed, monkeypatch):
    case, rules = hourly_case(seed), hourly_rules(seed)

    def results():
        return [evaluate(case, plan, rules) for plan in some_plans(seed, 4)]

    whole = results()
    monkeypatch.setattr(blocks, "LARGEST_WHOLE_PROGRAM", 0)
    monkeypatch.setattr(blocks, "PERIODS_IN_A_PART", 1)
    assert any(block.limits and len(block.limits.parts) > 2 for block in System.of(case).blocks)
    for one, other in zip(whole, results(), strict=True):
        assert other.status == one.status
        assert (other.social_cost or 0) == pytest.approx(one.social_cost or 0, rel=1e-6)
        if one.unserved_mwh == 0:
            assert other.prices["lmp"].tolist() == pytest.approx(one.prices["lmp"].tolist(), abs=1e-4)
            assert other.policy["cap_price"].tolist() == pytest.approx(one.policy["cap_price"].tolist(), abs=1e-4)
