"""Imported MATPOWER cases against PYPOWER's DC optimal power flow, which is given the file's raw matrices."""

from dataclasses import replace

import numpy as np
import pytest
from pglib_files import pglib, raw_matrices
from scipy import sparse
from scipy.io import savemat
from scipy.optimize import linprog

from gridmarket.experiments import evaluate
from gridmarket.experiments.importing import import_case

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:::pypower", "ignore:::numpy")]

# Every case of linear costs on which PYPOWER converges: up to 3,400 buses, and 1,400 for the stressed variants.
SMALL = ["5_pjm", "14_ieee", "30_ieee", "39_epri", "57_ieee", "60_c", "89_pegase", "118_ieee", "162_ieee_dtc"]
SMALL += ["179_goc", "197_snem", "300_ieee", "588_sdet", "1354_pegase"]
LARGE = ["1888_rte", "1951_rte", "2736sp_k", "2737sop_k", "2746wop_k", "2746wp_k", "2848_rte", "2868_rte"]
LARGE += ["2869_pegase"]
CONGESTED = [f"{name}__api" for name in (*SMALL, "240_pserc")]
SMALL_ANGLES = [f"{name}__sad" for name in ("30_ieee", "57_ieee", "162_ieee_dtc", "197_snem", "300_ieee")]
UNSOLVED = ["240_pserc", "1803_snem", "2383wp_k", "2853_sdet", "3012wp_k", "3120sp_k", "3375wp_k"]
INFEASIBLE = [name for name in (f"{name}__sad" for name in (*SMALL, "240_pserc")) if name not in SMALL_ANGLES]


def pypower_opf(path):
    """Return the cost in $/h and bus → LMP."""
    api = pytest.importorskip("pypower.api")
    tight = {"PDIPM_GRADTOL": 1e-8, "PDIPM_COMPTOL": 1e-8, "PDIPM_COSTTOL": 1e-9}
    for tolerances in (tight, {}):  # its interior-point method cannot always reach the tight ones
        solved = api.rundcopf(raw_matrices(path), api.ppoption(VERBOSE=0, OUT_ALL=0, **tolerances))
        if solved["success"]:
            break
    assert solved["success"]
    return solved["f"], {f"{row[0]:.0f}": row[13] for row in solved["bus"] if row[1] != 4}


def simplex_cost(path):
    """Return the cost in $/h on PYPOWER's network matrices by SciPy's solver, or infinity if infeasible."""
    api = pytest.importorskip("pypower.api")
    case = api.ext2int(raw_matrices(path))
    base, bus, gen, branch, costs = (case[name] for name in ("baseMVA", "bus", "gen", "branch", "gencost"))
    branch[branch[:, 3] == 0, 3] = 1e-6  # PYPOWER would divide by zero
    injection, flow, bus_shift, flow_shift = api.makeBdc(base, bus, branch)
    at_bus = sparse.eye_array(len(bus), format="csr")
    start, end, units = (at_bus[numbers.astype(int)] for numbers in (branch[:, 0], branch[:, 1], gen[:, 0]))
    limited = sparse.vstack([flow, -flow, start - end, end - start])
    rating = branch[:, 5] / base
    solved = linprog(  # over the angles, then the outputs
        np.r_[np.zeros(len(bus)), costs[:, 5] * base],
        A_ub=sparse.hstack([limited, sparse.csr_array((limited.shape[0], len(gen)))]),
        b_ub=np.r_[rating - flow_shift, rating + flow_shift, np.radians(branch[:, 12]), -np.radians(branch[:, 11])],
        A_eq=sparse.hstack([injection, -units.T]),
        b_eq=-(bus[:, 2] + bus[:, 4]) / base - bus_shift,
        bounds=[(0, 0), *[(None, None)] * (len(bus) - 1), *(gen[:, [9, 8]] / base)],
    )
    assert solved.status in (0, 2)
    return solved.fun + costs[:, 6].sum() if solved.success else np.inf


def hourly_cost(case):
    result = evaluate(case)
    return result.operating_cost / 8760 if result.status == "secure" else np.inf


def price_range(case, bus, step_mw=0.01):
    """The cost of the last and of the next MW at a bus. Every price between them is a valid one."""

    def cost_with(extra_mw):
        buses = (replace(b, fixed_load_mw=b.fixed_load_mw + extra_mw) if b.name == bus else b for b in case.buses)
        return hourly_cost(replace(case, buses=tuple(buses)))

    less, same, more = map(cost_with, (-step_mw, 0.0, step_mw))
    return (same - less) / step_mw, (more - same) / step_mw


def assert_agrees(path):
    case = import_case(path).case
    cost, prices = pypower_opf(path)
    result = evaluate(case)
    assert result.status == "secure"
    assert result.operating_cost / 8760 == pytest.approx(cost, rel=1e-6)
    ours = dict(zip(result.prices["bus"], result.prices["lmp"], strict=True))
    assert ours.keys() == prices.keys()
    for bus in (bus for bus in ours if abs(ours[bus] - prices[bus]) > 1e-3):
        last, following = price_range(case, bus)
        assert last - 0.01 <= min(ours[bus], prices[bus]) < max(ours[bus], prices[bus]) <= following + 0.01


@pytest.mark.parametrize("name", [*SMALL, *LARGE, *CONGESTED, *SMALL_ANGLES])
def test_linear_pglib_cases_have_pypowers_cost_and_prices(name):
    assert_agrees(pglib(name))


@pytest.mark.parametrize("name", [*UNSOLVED, *INFEASIBLE])
def test_where_pypower_does_not_converge_its_matrices_give_our_cost(name):
    cost = simplex_cost(pglib(name))
    assert np.isinf(cost) == (name in INFEASIBLE)
    assert hourly_cost(import_case(pglib(name)).case) == pytest.approx(cost, rel=1e-6)


def test_angle_limits_bind_in_the_cases_compared():
    tight, plain = pglib("57_ieee__sad"), pglib("57_ieee")
    assert hourly_cost(import_case(tight).case) > 1.01 * hourly_cost(import_case(plain).case)


@pytest.mark.parametrize("name", ["case60nordic", "case89pegase", "pm_case5_ext", "RTS_GMLC"])
def test_quirky_files_have_pypowers_cost_and_prices(shared, name):
    assert_agrees(shared / "matpower" / f"{name}.m")


@pytest.mark.parametrize("name", ["3_lmbd", "24_ieee_rts", "30_as", "73_ieee_rts", "200_activ", "500_goc", "793_goc"])
def test_blocks_cost_slightly_more_than_the_quadratic_curves(name):
    cost, _ = pypower_opf(pglib(name))
    assert -1e-8 < hourly_cost(import_case(pglib(name)).case) / cost - 1 < 5e-3


def test_dc_lines_carry_what_matpowers_own_test_expects(tmp_path):
    matrices = pytest.importorskip("pypower.t.t_case9_dcline").t_case9_dcline()
    del matrices["dclinecost"]
    matrices["gen"][0, 9], matrices["branch"][4, 5] = 10, 100  # as t_dcline sets them for the DC optimal power flow
    savemat(tmp_path / "case9.mat", {"mpc": matrices})
    result = evaluate(import_case(tmp_path / "case9.mat").case)
    price = result.prices.set_index("bus")["lmp"]
    # DC1 and DC4 are full, and DC2 is at its least. These are t_dcline's multipliers of those limits.
    margins = [0.99 * price["4"] - price["30"], price["7"] - price["9"], 0.95 * price["9"] - price["5"]]
    assert margins == pytest.approx([1.8602, 1.8507, 0.2681], abs=1e-3)
