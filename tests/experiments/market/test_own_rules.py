"""A user's own step rule, expectation or firm takes the place of the usual one."""

import copy
from dataclasses import replace

import pytest

from gridmarket.experiments import Expectation, Genco, InputError, Market, StepRule, run


class Standstill(StepRule):
    def factor(self, round_number, violation_mw):
        return 0.0


class Euphoric(Expectation):
    def update(self, expected, observed, count):
        return observed + 100


class Unwilling(Genco):
    def propose(self, payment):
        return super().propose(payment) & False


def test_a_step_rule_that_never_moves_leaves_everything_to_the_backstop():
    result = run("two-bus", step_rule=Standstill, max_rounds=5, max_ticks=1)
    assert result.rounds["multiplier"].max() == 0
    assert result.backstop_ticks == [1]


def test_one_firms_own_expectation_changes_its_plan():
    assert run("two-bus", {"firms.B.expectation": Euphoric}, max_ticks=2).plan["B1"] == 1


def test_the_iso_works_around_a_firm_that_will_not_build():
    plan = run("two-bus", {"firms.A.firm_class": Unwilling}, max_rounds=20).plan
    assert (plan.get("A2"), plan["B1"]) == (None, 2)


def test_a_class_for_the_whole_market_replaces_only_the_firms_of_its_kind():
    kinds = {name: type(firm).__name__ for name, firm in Market("two-bus", firm_class=Unwilling).firms.items()}
    assert kinds == {"A": "Unwilling", "B": "Unwilling", "T": "Transco"}


@pytest.mark.parametrize(
    ("settings", "needed"), [({"step_rule": Euphoric}, "StepRule"), ({"firms.T.firm_class": Unwilling}, "Transco")]
)
def test_a_class_of_the_wrong_kind_is_refused(settings, needed):
    with pytest.raises(InputError, match=f"subclass of {needed}"):
        Market("two-bus", settings)


def test_a_firm_may_keep_its_own_prices_and_try_others_on_a_shallow_copy():
    class Wonders(Genco):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.prices = []

        def operating_margins(self):
            twin = copy.copy(self)
            twin.energy_price = self.energy_price * 1.5
            self.prices.append(twin.energy_price)
            return super().operating_margins()

    assert run("two-bus", firm_class=Wonders).capacity_payments == run("two-bus").capacity_payments


def test_a_firm_may_plan_on_a_changed_portfolio():
    class Pessimist(Genco):
        def __init__(self, model, portfolio, behaviour):
            dearer = [replace(u, investment_cost=u.investment_cost and 2 * u.investment_cost) for u in portfolio.units]
            super().__init__(model, replace(portfolio, units=tuple(dearer)), behaviour)

    assert run("two-bus", firm_class=Pessimist).capacity_payments > run("two-bus").capacity_payments
