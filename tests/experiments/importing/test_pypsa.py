"""Networks exported by PyPSA, imported and evaluated, against PyPSA's own optimisation."""

import numpy as np
import pandas as pd
import pytest
from pglib_files import pglib, raw_matrices

from gridmarket.experiments import evaluate, plan, run
from gridmarket.experiments.importing import import_case
from gridmarket.network import InputError
from gridmarket.network.importers import Rank

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


@pytest.fixture(scope="module")
def pypsa():
    pytest.importorskip("netCDF4")
    return pytest.importorskip("pypsa")


def meshed(pypsa, seed):
    """Two voltage levels, with everything that the importer claims to reproduce exactly."""
    rng = np.random.default_rng(seed)
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=6, freq="4h"))
    n.snapshot_weightings["objective"] = [500.0, 1260.0, 2000.0, 1000.0, 3000.0, 1000.0]

    def profile(low, high):
        return pd.Series(rng.uniform(low, high, 6), index=n.snapshots)

    n.add("Bus", ["01", "1", "NA"], v_nom=380.0)
    n.add("Bus", ["Zürich", "b", "c"], v_nom=110.0)
    n.add("Bus", ["dc1", "dc2"], v_nom=320.0, carrier="DC")
    n.add("Line", "a", bus0="01", bus1="1", x=rng.uniform(20, 40), s_nom=150.0)
    n.add("Line", "a2", bus0="1", bus1="01", x=rng.uniform(40, 60), s_nom=120.0, s_max_pu=0.7)
    n.add(
        "Line", "typed", bus0="1", bus1="NA", type="Al/St 240/40 4-bundle 380.0", length=150, num_parallel=2, s_nom=300
    )
    n.add("Line", "angle", bus0="01", bus1="NA", x=45.0, s_nom=400.0, v_ang_max=2.0)
    n.add("Line", "off", bus0="01", bus1="NA", x=1.0, s_nom=900.0, active=False)
    n.add("Line", ["l1", "l2"], bus0=["Zürich", "b"], bus1=["b", "c"], x=rng.uniform(3, 8, 2), s_nom=[70.0, 90.0])
    n.add("Line", ["d1", "d2"], bus0="dc1", bus1="dc2", r=[1.0, 3.0], x=[5.0, 1.0], s_nom=30.0)
    n.add(
        "Transformer", "a", bus0="1", bus1="Zürich", x=0.12, r=0.01, b=0.02, s_nom=200, tap_ratio=1.05, phase_shift=1.5
    )
    n.add("Transformer", "t2", bus0="NA", bus1="c", type="160 MVA 380/110 kV", tap_position=3, num_parallel=2)
    for bus in ("1", "NA", "Zürich", "b", "c", "dc2"):
        n.add("Load", f"load {bus}", bus=bus, p_set=profile(45, 130))
        n.add("Generator", f"peak {bus}", bus=bus, p_nom=300.0, marginal_cost=rng.uniform(60, 120))
    n.add("Load", "second", bus="b", p_set=12.0)
    n.add("Load", "export", bus="01", p_set=-15.0)
    n.add("Generator", "base", bus="01", p_nom=500.0, p_min_pu=0.1, p_max_pu=0.9, marginal_cost=rng.uniform(10, 20))
    n.add("Generator", "dc", bus="dc1", p_nom=200.0, marginal_cost=7.0)
    n.add("Generator", "wind", bus="c", p_nom=180.0, p_max_pu=profile(0, 1.1), marginal_cost=0.5)
    n.add(
        "Generator", "river", bus="NA", p_nom=60, p_min_pu=profile(0, 0.4), p_max_pu=profile(0.5, 1), marginal_cost=70
    )
    n.add("Generator", "fixed", bus="b", p_nom=20.0, p_set=profile(-5, 15), p_min_pu=-1.0, marginal_cost=33.0)
    n.add("Generator", "imports", bus="Zürich", p_nom=40.0, marginal_cost=profile(5, 110))
    n.add("Generator", "sink", bus="01", p_nom=30.0, sign=-1.0, p_max_pu=profile(0.2, 1), marginal_cost=-25.0)
    n.add("Generator", "kW", bus="b", p_nom=9000.0, sign=1e-3, marginal_cost=0.04)
    n.add("Generator", "steps", bus="1", p_nom=80.0, marginal_cost={0.0: 0.0, 0.4: 12.0, 1.0: 47.0})
    return n


def exported(network, folder, form):
    path = folder / ("grid.nc" if form == "netcdf" else "grid")
    (network.export_to_netcdf if form == "netcdf" else network.export_to_csv_folder)(path)
    return path


def optimise(network, **options):
    assert network.optimize(solver_options={"threads": 1, "output_flag": False}, **options)[0] == "ok"


@pytest.mark.parametrize(("seed", "form"), [(0, "csv"), (1, "netcdf")])
def test_a_network_has_pypsas_cost_prices_and_flows(pypsa, tmp_path, seed, form):
    network = meshed(pypsa, seed)
    imported = import_case(exported(network, tmp_path, form))
    optimise(network)
    result = evaluate(imported.case)

    assert result.operating_cost == pytest.approx(network.objective, rel=1e-8)
    prices = result.prices.pivot(index="subperiod", columns="bus", values="lmp")
    theirs = network.buses_t.marginal_price
    assert np.ptp(theirs.drop(columns=["dc1", "dc2"]).to_numpy(), axis=1).max() > 10
    np.testing.assert_allclose(prices[theirs.columns], theirs, atol=1e-5)
    flows = result.flows.pivot(index="subperiod", columns="line", values="mw")
    lines = network.lines_t.p0.drop(columns="off", errors="ignore")
    np.testing.assert_allclose(flows[lines.columns], lines, atol=1e-4)
    assert {Rank.of(note) for note in imported.notes} == {Rank.MINOR}


def test_ieee_118_has_pypsas_cost_and_prices(pypsa, tmp_path):
    matrices, rng, n = raw_matrices(pglib("118_ieee")), np.random.default_rng(0), pypsa.Network()
    n.import_from_pypower_ppc(matrices)
    n.set_snapshots(pd.date_range("2030", periods=24, freq="h"))
    n.snapshot_weightings["objective"] = 365.0
    n.generators["marginal_cost"], n.generators["p_set"] = matrices["gencost"][:, 5], np.nan
    loads = rng.uniform(0.6, 1, (24, len(n.loads))) * n.loads.p_set.to_numpy()
    n.loads_t.p_set = pd.DataFrame(loads, n.snapshots, n.loads.index)
    for number, bus in enumerate(n.buses.index[:110:11]):
        n.add("Generator", f"w{number}", bus=bus, p_nom=100, p_max_pu=pd.Series(rng.uniform(0, 1, 24), n.snapshots))
    results = [evaluate(import_case(exported(n, tmp_path, form)).case) for form in ("csv", "netcdf")]
    optimise(n)
    theirs = n.buses_t.marginal_price
    for result in results:
        assert result.operating_cost == pytest.approx(n.objective, rel=1e-8)
        prices = result.prices.pivot(index="subperiod", columns="bus", values="lmp")
        np.testing.assert_allclose(prices[theirs.columns], theirs, atol=1e-5)


def test_scigrid_with_its_pumped_hydro_costs_what_pypsa_says(pypsa, shared):
    imported = import_case(shared / "pypsa" / "scigrid-de.nc")
    assert evaluate(imported.case).operating_cost == pytest.approx(6_684_817.32, rel=1e-8)
    assert Rank.DIFFERENT not in map(Rank.of, imported.notes)


@pytest.mark.parametrize(
    ("name", "total", "left_out"),
    [("ac-dc-meshed", 18_441_021.48, 0), ("storage-hvdc", 15_881_838.61, 0.000567), ("model-energy", 8_078_135_675, 0)],
)
def test_a_plan_of_an_example_is_within_2_percent_of_pypsas_optimum(pypsa, shared, monkeypatch, name, total, left_out):
    """`left_out` is the share that PyPSA saves without state_of_charge_set."""
    monkeypatch.setattr("gridmarket.experiments.planner.program.GAP", 0.015)  # or it searches until its time is up
    best = plan(import_case(shared / "pypsa" / f"{name}.nc").case, time_limit=1200)
    assert total * (1 - left_out - 1e-5) < best.bound <= best.social_cost < total * 1.02


def test_new_lines_on_a_loop_keep_their_reactance_as_in_pypsa(pypsa, tmp_path):
    n = pypsa.Network()
    n.set_snapshots(["day", "night"])
    n.add("Bus", ["a", "b", "c"], v_nom=220.0)
    n.add("Load", "town", bus="c", p_set=pd.Series([260.0, 140.0], index=n.snapshots))
    n.add("Generator", ["coal", "oil"], bus=["a", "c"], p_nom=400.0, marginal_cost=[20.0, 90.0])
    n.add("Line", "ab", bus0="a", bus1="b", x=10.0, s_nom=50.0)
    new = {"s_nom_extendable": True, "s_nom_mod": 30.0, "s_max_pu": 0.9, "capital_cost": 7.0}
    n.add("Line", ["bc", "ca"], bus0=["b", "c"], bus1=["c", "a"], x=[5.0, 12.0], **new)
    best = plan(import_case(exported(n, tmp_path, "csv")).case)
    optimise(n)
    assert n.generators_t.p["oil"].min() > 0  # which a grid without bc would not need
    assert best.social_cost == pytest.approx(n.objective, abs=0.5)  # the lines that keep the angles carry 0.001 MW


def test_an_unknown_netcdf_variable_is_named(pypsa, tmp_path):
    dataset = meshed(pypsa, 0).export_to_netcdf()
    dataset.assign(reserves_mw=("reserves_i", [50.0])).to_netcdf(tmp_path / "grid.nc")
    first = import_case(tmp_path / "grid.nc").notes[0]
    assert (Rank.of(first), first.rpartition(": ")[2]) == (Rank.DOUBTFUL, "reserves_mw.")


def test_a_study_of_a_network_with_time_series_ends_secure(pypsa, tmp_path):
    case = import_case(exported(meshed(pypsa, 5), tmp_path, "csv"), years=6, growth=0.3, candidates=9).case
    assert evaluate(case).status == "insecure"
    assert evaluate(case, run(case).plan).status == "secure"


def test_both_forms_give_one_case_before_and_after_solving(pypsa, tmp_path):
    network = meshed(pypsa, 4)
    cases = [import_case(exported(network, tmp_path, form)) for form in ("csv", "netcdf")]
    optimise(network)
    cases += [import_case(exported(network, tmp_path, form)) for form in ("csv", "netcdf")]
    for other in cases[1:]:
        assert other.notes == cases[0].notes
        for table in ("buses", "generators", "lines", "periods", "loads", "profiles"):
            assert getattr(other.case, table) == getattr(cases[0].case, table)


@pytest.mark.parametrize("form", ["csv", "netcdf"])
def test_modular_expansion_has_pypsas_optimum(pypsa, tmp_path, form):
    n = pypsa.Network()
    n.set_snapshots(["day", "night"])
    n.snapshot_weightings["objective"] = [100.0, 68.0]
    n.add("Bus", ["a", "b"], v_nom=220.0)
    n.add("Load", "town", bus="b", p_set=pd.Series([260.0, 140.0], index=n.snapshots))
    n.add("Generator", "coal", bus="a", p_nom=400.0, marginal_cost=20.0)
    n.add("Generator", "oil", bus="b", p_nom=400.0, marginal_cost=90.0)
    sun = pd.Series([0.8, 0.0], index=n.snapshots)
    costs = {"overnight_cost": 1.5e6, "discount_rate": 0.06, "lifetime": 25, "fom_cost": 50.0}
    n.add("Generator", "sun", bus="b", p_nom_extendable=True, p_nom_mod=40, p_nom_max=200, p_max_pu=sun, **costs)
    sizes = {"s_nom": 50.0, "s_nom_min": 50.0, "s_nom_max": 250.0, "s_nom_mod": 50.0}
    n.add("Line", "ab", bus0="a", bus1="b", x=10.0, s_nom_extendable=True, capital_cost=4000.0, **sizes)
    case = import_case(exported(n, tmp_path, form)).case
    optimise(n, include_objective_constant=True)
    best = plan(case)
    assert {name.partition("-")[0] for name in best.plan} == {"sun", "ab"}
    assert best.social_cost == pytest.approx(n.objective + n.objective_constant, rel=1e-8)


@pytest.mark.parametrize("form", ["csv", "netcdf"])
def test_investment_periods_have_pypsas_cost(pypsa, tmp_path, form):
    n = pypsa.Network()
    n.set_snapshots(["peak", "base"])
    n.investment_periods = [2030, 2033]
    n.investment_period_weightings["years"] = [3, 2]
    n.investment_period_weightings["objective"] = [sum(1.08**-k for k in span) for span in ((0, 1, 2), (3, 4))]
    n.snapshot_weightings["objective"] = [760.0, 8000.0, 1760.0, 7000.0]
    n.add("Bus", ["a", "b"])
    n.add("Load", "town", bus="b", p_set=pd.Series([100.0, 60.0, 150.0, 80.0], index=n.snapshots))
    n.add("Line", "old", bus0="a", bus1="b", x=0.001, s_nom=50.0)
    n.add("Line", "new", bus0="a", bus1="b", x=0.001, s_nom=50.0, build_year=2032)
    n.add("Generator", "retires", bus="a", p_nom=90.0, marginal_cost=10.0, build_year=2000, lifetime=31)
    wind = pd.Series([0.1, 0.2, 0.9, 0.4], index=n.snapshots)
    n.add("Generator", "comes", bus="a", p_nom=120.0, marginal_cost=1.0, build_year=2033, p_max_pu=wind)
    n.add("Generator", "gas", bus="b", p_nom=200.0, marginal_cost=50.0)
    case = import_case(exported(n, tmp_path, form)).case
    optimise(n, multi_investment_periods=True)
    assert (case.years, case.end_year) == ((2030, 2033), 2034)
    assert evaluate(case).operating_cost == pytest.approx(n.objective, rel=1e-8)
    with pytest.raises(InputError, match="investment periods of its own"):
        import_case(tmp_path / ("grid.nc" if form == "netcdf" else "grid"), years=3)


def test_netcdf_files_that_cannot_be_used_are_refused_with_the_cause(pypsa, tmp_path):
    n = pypsa.Network()
    n.add("Bus", "a")
    n.set_scenarios({"wet": 0.5, "dry": 0.5})
    path = exported(n, tmp_path, "netcdf")
    with pytest.raises(InputError, match="stochastic"):
        import_case(path)
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be read as a PyPSA network"):
        import_case(tmp_path / "cut.nc")
    pytest.importorskip("xarray").Dataset({"wind": ("time", [1.0])}).to_netcdf(tmp_path / "weather.nc")
    with pytest.raises(InputError, match="has no buses"):
        import_case(tmp_path / "weather.nc")
