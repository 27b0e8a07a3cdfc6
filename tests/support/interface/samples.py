"""What a user of the first release might have written. Add to it, but change nothing: it has to keep working."""

import os
import time
from dataclasses import replace

from places import DATA

from gridmarket.experiments import Expectation, Genco, StepRule, Transco
from gridmarket.network import Bus, Case, Generator, Line, Period, Scenario

EVERY_COLUMN = DATA / "saved" / "case-format-1"
MATPOWER = """function mpc = one_bus
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 80 0];
mpc.branch = [];
mpc.gencost = [2 0 0 2 10 0];
"""

SMALL = Case(
    name="small",
    discount_rate=0.05,
    buses=(Bus("1", 0.0), Bus("2", 1.0)),
    generators=(
        Generator("old", "A", "1", 200, 30),
        Generator("new", "A", "2", 50, 70, investment_cost=50_000),
    ),
    lines=(Line("first", "", "1", "2", 0.1, 100), Line("second", "T", "1", "2", 0.1, 100, investment_cost=1_000)),
    periods=(Period(1, "all", 8760, 90), Period(2, "all", 8760, 120)),
)
CASES = {
    "small": SMALL,
    "futures": replace(SMALL, scenarios=(Scenario("cheap", 0.7), Scenario("dear", 0.3, cost_factor=2.0))),
    "hopeless": replace(SMALL, periods=(Period(1, "all", 8760, 900),)),
    # At a price of 50 the new unit pays. Once built it sets the price at 20, where it does not.
    "cobweb": Case(
        name="cobweb",
        discount_rate=0.0,
        buses=(Bus("1", 1.0),),
        generators=(Generator("old", "", "1", 200, 50), Generator("new", "A", "1", 150, 20, investment_cost=100_000)),
        lines=(),
        periods=(Period(1, "all", 8760, 100),),
    ),
}
STUDY = {
    "name": "every key",
    "description": "A study with all that a study file can hold.",
    "case": "two-bus",
    "preset": "paper",
    "seeds": [1],
    "compare": True,
    "time_limit": 600,
    "planner_time_limit": 600,
    "measures": ["optimality_gap"],
    "settings": {"max_ticks": 1, "max_rounds": 5, "step_up": 1.0},
    "vary": {"firms.A.price_lag": [0, 1]},
    "variants": {"coarse": {"price_detail": "system"}},
}


def overriding(called):
    """Return settings that plug in a subclass of each kind. Their methods sign the set `called`."""

    class OwnExpectation(Expectation):
        def update(self, expected, observed, count):
            called.add("Expectation.update")
            return super().update(expected, observed, count)

    class OwnSteps(StepRule):
        def factor(self, round_number, violation_mw):
            called.add("StepRule.factor")
            return super().factor(round_number, violation_mw)

    def own_firm(kind):
        class OwnFirm(kind):
            def propose(self, payment):
                called.add(f"{kind.__name__}.propose")
                self.model.rng.random()
                return super().propose(payment)

            def operating_margins(self):
                called.add(f"{kind.__name__}.operating_margins")
                return super().operating_margins()

        return OwnFirm

    return {
        "expectation": OwnExpectation,
        "step_rule": OwnSteps,
        "firms.A.firm_class": own_firm(Genco),
        "firms.T.firm_class": own_firm(Transco),
    }


class PressesCtrlC(Expectation):
    def update(self, expected, observed, count):
        raise KeyboardInterrupt


class Raises(Expectation):
    def update(self, expected, observed, count):
        raise ZeroDivisionError


class Exits(Expectation):
    def update(self, expected, observed, count):
        os._exit(1)


class Sleeps(Expectation):
    def update(self, expected, observed, count):
        time.sleep(60)
