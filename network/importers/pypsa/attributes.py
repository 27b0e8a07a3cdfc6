"""PyPSA's attributes that the converters do not read. One that is in none of these lists is unknown."""

import math


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_BRANCH = """carrier r g b length num_parallel terrain_factor v_ang_min v_nom sub_network p0 p1 q0 q1 x_pu r_pu g_pu
    b_pu x_pu_eff r_pu_eff s_nom_opt mu_lower mu_upper capital_cost_piecewise_opt"""

_COMMITMENT = """p_init start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before
    down_time_before ramp_limit_start_up ramp_limit_shut_down maintenance_duration maintenance_pu maintenance_events
    status start_up shut_down maintenance maintenance_start mu_ramp_limit_up mu_ramp_limit_down"""
_DISPATCHED = """control type q_set p q p_nom_opt mu_upper mu_lower mu_p_set capital_cost_piecewise_opt
    marginal_cost_piecewise_opt"""

FURTHER_PORTS = range(2, 10)  # of a link
_PORTS = " ".join(f"p{n} efficiency{n} delay{n} cyclic_delay{n}" for n in FURTHER_PORTS)

# Labels, results, what only a power flow uses, and what acts only through something that has a note of its own:
# unit commitment, maintenance, ramp limits, or a link's delay or further ports.
WITHOUT_EFFECT = {
    "buses": _names(
        """type unit location carrier v_mag_pu_set v_mag_pu_min v_mag_pu_max control generator sub_network p q
        v_mag_pu v_ang marginal_price"""
    ),
    "carriers": _names("color nice_name max_relative_growth"),
    "generators": _names(f"{_DISPATCHED} {_COMMITMENT} carrier weight"),
    "storage_units": _names(
        f"{_DISPATCHED} p_dispatch p_store state_of_charge spill mu_state_of_charge_set mu_energy_balance"
    ),
    "stores": _names(f"{_DISPATCHED} e e_nom_opt mu_energy_balance"),
    "links": _names(f"{_DISPATCHED} {_COMMITMENT} {_PORTS} carrier p0 p1 length terrain_factor cyclic_delay"),
    "global_constraints": _names("bus mu"),
    "loads": _names("carrier type q_set p q"),
    "lines": _names(_BRANCH),
    "transformers": _names(f"{_BRANCH} model tap_side phase_shift_opt"),
    "line_types": _names("f_nom c_per_length i_nom mounting cross_section references"),
    "transformer_types": _names("f_nom v_nom_0 v_nom_1 pfe i0 tap_side tap_min tap_max references"),
    "snapshots": _names("snapshot timestep name"),
}

# Limits of PyPSA's optimisation that a case cannot hold, by the start of the attribute's name.
LIMITS = {
    "generators": {"ramp_limit_": "ramp limits", "e_sum_": "energy limits"},
    "links": {"ramp_limit_": "ramp limits"},
    "buses": {"nom_min_": "limits on a carrier's capacity", "nom_max_": "limits on a carrier's capacity"},
    "carriers": {"max_growth": "limits on growth"},
}

# What a case cannot hold either, unless it has this default.
_COSTS = {"marginal_cost_quadratic": 0.0, "marginal_cost_storage": 0.0}
NOT_MODELLED = {
    "storage_units": dict.fromkeys(("state_of_charge_set", "p_set", "p_dispatch_set", "p_store_set"), math.nan)
    | {"spill_cost": 0.0, "sign": 1.0, **_COSTS},
    "stores": {"e_set": math.nan, "p_set": math.nan, "sign": 1.0, **_COSTS},
    "links": {"marginal_cost_quadratic": 0.0, "delay": 0.0},
}

# PyPSA reads a blank as the default, which for these is seldom what was meant.
NEED_A_VALUE = {
    "buses": _names("v_nom"),
    "generators": _names("p_nom marginal_cost capital_cost"),
    "storage_units": _names("p_nom max_hours capital_cost"),
    "stores": _names("e_nom capital_cost"),
    "links": _names("p_nom capital_cost"),
    "global_constraints": _names("constant"),
    "loads": _names("p_set"),
    "lines": _names("x s_nom capital_cost"),
    "transformers": _names("x capital_cost"),
}
