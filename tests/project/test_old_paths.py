"""Every path that the first release's docs named still leads to the code of that name."""

import pkgutil
from importlib import import_module

import pytest

NAMED = """
    agents.investment.InvestmentProblem network.margins.unit_margin network.margins.line_margin
    iso.security.mismatch.MismatchProblem.solve iso.security.flow_model.flow_model
    network.angle_bounds.AngleBounds.big_m
    iso.security.cuts.benders_cut iso.security.cuts.Cut.inequality iso.security.cuts.CutPool.capacity_signals
    iso.coordination.lagrangian.updated_multipliers iso.coordination.lagrangian.by_multipliers
    iso.coordination.lagrangian.least_payment iso.clearing.Clearing.dispatch iso.clearing.Clearing.prices
    iso.auction.flowgate_prices iso.settlement.settle iso.operator.Iso._close_tick iso.stopping.has_converged
    experiments.sweeps.plots.plot_heat_map experiments.cli.main
"""


@pytest.mark.parametrize("path", NAMED.split())
def test_an_old_path_leads_to_the_code_of_that_name(path):
    assert pkgutil.resolve_name(f"gridmarket.{path}").__name__ == path.rpartition(".")[2]


def test_an_old_path_gives_the_very_objects_of_the_new_one():
    old, new = (import_module(f"gridmarket.experiments.{path}") for path in ("sweeps.plots", "plots.sweeps"))
    assert [getattr(old, name) for name in old.__all__] == [getattr(new, name) for name in new.__all__]


def test_a_path_that_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("gridmarket.iso.coordination.nothing")
