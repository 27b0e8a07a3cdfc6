"""Seeded random networks, whose best plan must cost what PyPSA's does unless the notes say otherwise."""

import numpy as np
import pandas as pd
import pytest

from gridmarket.experiments import evaluate, import_case, plan
from gridmarket.network.importers import Rank

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def random_network(pypsa, seed, modular=True):
    """A ring with a spur. Odd seeds have investment periods."""
    rng, n = np.random.default_rng(seed), pypsa.Network()
    n.set_snapshots(["a", "b", "c"])
    periods = []
    if seed % 2:
        lengths, rate = rng.integers(1, 4, 3), rng.uniform(0, 0.12)
        starts = np.cumsum([0, *lengths[:-1]])
        n.investment_periods = periods = (2030 + starts if rng.random() < 0.5 else np.arange(1, 4)).tolist()
        n.investment_period_weightings["years"] = lengths
        n.investment_period_weightings["objective"] = np.add.reduceat((1 + rate) ** -np.arange(sum(lengths)), starts)
    hours = rng.dirichlet([2, 2, 2]) * rng.choice([8760, 168]) * [rng.random() < 0.8, 1, 1]
    n.snapshot_weightings["objective"] = np.resize(hours, len(n.snapshots))
    n.snapshot_weightings["generators"] = rng.uniform(1, 9)

    def profile(low, high):
        return pd.Series(rng.uniform(low, high, len(n.snapshots)), index=n.snapshots)

    def some(**attributes):
        return {name: value for name, value in attributes.items() if rng.random() < 0.4}

    def life():
        return some(build_year=rng.choice(periods), lifetime=rng.integers(1, 6)) if periods else {}

    def extendable(size, cost):
        module = rng.uniform(25, 60)
        sizes = {size: rng.uniform(0, 80), f"{size}_min": rng.uniform(0, 40), f"{size}_max": rng.uniform(60, 200)}
        costs = {"capital_cost": cost * hours.sum(), **some(fom_cost=hours.sum())}
        return {f"{size}_extendable": True, f"{size}_mod": module * modular, **some(**sizes), **costs}

    buses = ["n", "e", "s", "spur"]
    n.add("Bus", buses, v_nom=[380.0, 380.0, 220.0, 220.0])
    n.add("Line", "ne", bus0="n", bus1="e", x=rng.uniform(20, 60), s_nom=60, **some(s_max_pu=0.7, v_ang_max=0.6))
    n.add("Line", "ne2", bus0="e", bus1="n", x=50, s_nom=40, **some(build_year=max(periods, default=0), active=False))
    for bus in "ne":
        tuned = some(tap_ratio=rng.uniform(0.9, 1.1), phase_shift=rng.uniform(-1, 1), v_ang_max=3.0)
        if "phase_shift" in tuned:  # the two together limit each direction differently
            tuned.pop("v_ang_max", None)
        n.add("Transformer", bus, bus0=bus, bus1="s", x=0.1, s_nom=rng.uniform(40, 120), **tuned)
    n.add("Line", "spur", bus0="s", bus1="spur", x=9, **some(s_max_pu=0.8), **extendable("s_nom", rng.uniform(1, 9)))
    for bus in buses:
        n.add("Load", bus, bus=bus, p_set=profile(30, 110), **some(sign=-1.2))
        n.add("Generator", f"peak {bus}", bus=bus, p_nom=rng.choice([400, np.inf]), marginal_cost=rng.uniform(90, 150))
    n.add("Load", "export", bus="n", p_set=-10.0, **some(active=False))
    n.add("Generator", "sink", bus="e", p_nom=60, sign=-1, marginal_cost=-rng.uniform(0, 40))
    n.add(
        "Generator", "fixed", bus="s", p_nom=30, marginal_cost=70, **some(p_set=profile(0, 20).mask(lambda mw: mw < 6))
    )
    if not periods:  # PyPSA cannot combine the two
        n.add("Generator", "steps", bus="n", p_nom=50, marginal_cost={0.0: 0.0, 0.4: 12.0, 1.0: 47.0})
    for number, bus in enumerate(rng.choice(buses, 2)):
        limits = some(p_min_pu=profile(0, 0.2), p_max_pu=profile(0.3, 1), sign=0.5)
        n.add("Generator", f"old {number}", bus=bus, p_nom=70, marginal_cost=profile(5, 60), **limits, **life())
    for number, bus in enumerate(rng.choice(buses, 3)):
        running = {"marginal_cost": rng.uniform(0, 40), **some(p_max_pu=profile(0.15, 1))}
        n.add("Generator", f"new {number}", bus=bus, **running, **extendable("p_nom", rng.uniform(5, 40)), **life())
    return n


def stored_and_linked(pypsa, seed):
    """Two AC islands and a hydrogen bus, with nothing extendable. Every third seed has investment periods."""
    rng, n = np.random.default_rng(seed), pypsa.Network()
    n.set_snapshots(pd.date_range("2030", periods=8, freq="h"))
    if staged := seed % 3 == 2:
        n.investment_periods = [2030, 2035]
        n.investment_period_weightings["years"] = [5, 2]
        n.investment_period_weightings["objective"] = np.add.reduceat(1.06 ** -np.arange(7.0), [0, 5])
    hours = rng.choice([0.5, 1, 3], len(n.snapshots))
    for weight in ("objective", "stores", "generators"):
        n.snapshot_weightings[weight] = hours * (1 if weight == "stores" else rng.integers(1, 300))

    def profile(low, high):
        return pd.Series(rng.uniform(low, high, len(n.snapshots)), index=n.snapshots)

    def some(**attributes):
        return {name: value for name, value in attributes.items() if rng.random() < 0.5}

    def start(cyclic, initial, level):
        cycles = rng.random() < 0.5
        return {cyclic: cycles, f"{cyclic}_per_period": cycles, initial: level, f"{initial}_per_period": not cycles}

    buses = ["a", "b", "c", "d", "e"]
    n.add("Carrier", ["coal", "gas"], co2_emissions=[0.34, 0.2])
    n.add("Bus", buses, v_nom=380.0)
    n.add("Bus", "h2", carrier="hydrogen")
    n.add("Line", list("1234"), bus0=list("abcd"), bus1=list("bcae"), x=rng.uniform(9, 40, 4), s_nom=50.0)
    for bus in buses:
        n.add("Load", bus, bus=bus, p_set=profile(-10 if bus == "c" else 30, 110))
        n.add("Generator", f"shed {bus}", bus=bus, p_nom=300, marginal_cost=rng.uniform(300, 500))
        wind = {"p_max_pu": profile(0, 1), **some(marginal_cost=profile(-9, 5))}
        n.add("Generator", f"wind {bus}", bus=bus, p_nom=rng.uniform(20, 160), **wind)
        fuel = {"carrier": rng.choice(["coal", "gas"]), "efficiency": rng.uniform(0.3, 0.6), **some(sign=0.5)}
        n.add("Generator", f"fuel {bus}", bus=bus, p_nom=120, marginal_cost=profile(10, 70), **fuel)
    for number, bus in enumerate(rng.choice(buses, 3)):
        level = start("cyclic_state_of_charge", "state_of_charge_initial", rng.uniform(0, 30))
        losses = some(efficiency_store=0.9, efficiency_dispatch=0.8, standing_loss=0.03)
        rest = some(p_max_pu=0.8, p_min_pu=-rng.random(), inflow=profile(0, 25), marginal_cost=profile(0, 9))
        rest |= some(build_year=2035) if staged else {}
        n.add("StorageUnit", f"dam {number}", bus=bus, p_nom=40, max_hours=rng.uniform(1, 6), **level, **losses, **rest)
    level = start("e_cyclic", "e_initial", 60)
    n.add("Store", "tank", bus="h2", e_nom=200, **level, **some(e_max_pu=0.7, standing_loss=0.02))
    n.add("Store", "cell", bus="d", e_nom=50, e_min_pu=0.2, **start("e_cyclic", "e_initial", 25))
    n.add("Link", "split", bus0="a", bus1="h2", p_nom=60, efficiency=0.7, **some(marginal_cost=profile(0, 4)))
    n.add("Link", "burn", bus0="h2", bus1="e", p_nom=70, efficiency=0.5, **some(p_max_pu=profile(0.2, 1)))
    n.add("Link", "cable", bus0="b", bus1="d", p_nom=30, p_min_pu=profile(-1, 0) if seed % 2 else -0.6)
    must = {"p_min_pu": profile(0, 0.5), **some(p_set=profile(8, 15).mask(lambda mw: mw < 12))}
    n.add("Link", "contract", bus0="e", bus1="c", p_nom=15, efficiency=0.95, marginal_cost=profile(1, 3), **must)
    for period, years in n.investment_period_weightings["years"].items() if staged else [(np.nan, 1)]:
        counted = n.snapshot_weightings["generators"].sum() / (1 + staged)
        cap = {"constant": rng.uniform(10, 35) * counted * years, "investment_period": period}
        n.add("GlobalConstraint", f"co2 {period}", sense="<=", **cap)
    return n


def pypsa_cost(n):
    """Return the optimum's cost, with the capital cost of all that is extendable."""
    options = {"threads": 1, "output_flag": False, "mip_rel_gap": 1e-9}
    status, _ = n.optimize(
        multi_investment_periods=n.has_periods, include_objective_constant=False, solver_options=options
    )
    assert status == "ok"
    return n.objective


def imported_from(network, folder, seed):
    path = folder / ("grid.nc" if seed % 4 > 1 else "grid")
    (network.export_to_netcdf if path.suffix else network.export_to_csv_folder)(path)
    return import_case(path)


def compared(folder, seed, modular):
    network = random_network(pytest.importorskip("pypsa"), seed, modular)
    imported = imported_from(network, folder, seed)
    best = plan(imported.case)
    assert best.status == "optimal"
    return best.social_cost / pypsa_cost(network) - 1, [note for note in imported.notes if Rank.of(note) != Rank.MINOR]


@pytest.mark.parametrize("seed", range(12))
def test_modular_expansion_costs_what_it_does_in_pypsa(tmp_path, seed):
    excess, grave_notes = compared(tmp_path, seed, modular=True)
    assert excess == pytest.approx(0, abs=1e-6)
    assert not grave_notes


@pytest.mark.parametrize("seed", range(4))
def test_continuous_expansion_costs_a_little_more_and_says_so(tmp_path, seed):
    excess, notes = compared(tmp_path, seed, modular=False)
    assert -1e-6 < excess < 0.005
    assert notes
    assert all("the best plan can cost more" in note for note in notes)


@pytest.mark.parametrize("seed", range(9))
def test_storage_links_and_a_cap_cost_what_they_do_in_pypsa(tmp_path, seed):
    network = stored_and_linked(pytest.importorskip("pypsa"), seed)
    imported = imported_from(network, tmp_path, seed)
    assert evaluate(imported.case).social_cost == pytest.approx(pypsa_cost(network), rel=1e-8)
    assert (network.global_constraints["mu"] < 0).any()  # a cap binds
    assert Rank.DIFFERENT not in map(Rank.of, imported.notes)
