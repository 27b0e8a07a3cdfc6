"""A user's own mechanism runs wherever the bundled ones do."""

import copy
import pickle

import numpy as np
import pytest
import reference
from grids import random_case, random_rules, seeds
from pydantic import BaseModel

from gridmarket.experiments import (
    Award,
    Failed,
    InputError,
    Market,
    Mechanism,
    Offer,
    Phase,
    SearchFailed,
    Settings,
    load_result,
    run,
)
from gridmarket.experiments.results.wording import caveats, why_it_stopped
from gridmarket.experiments.ui.stepping import narration
from gridmarket.experiments.ui.stepping.session import Session


class Rising(Mechanism):
    """One price for every MW, which rises until the plan is secure. Each tick begins a step below the last one's."""

    class Rules(BaseModel):
        rise: float = 20_000.0
        max_rounds: int = 0

    class Phases(Phase):
        RISING = "rising", "Rising price", "The ISO raises its one price."

    advice = "Try a larger rise."

    def __init__(self):
        self.steps = [0]

    def negotiate(self, briefing):
        system = briefing.system
        for step in range(max(0, self.steps[-1] - 1), self.rules.max_rounds):
            self.steps.append(step)
            signals = np.outer(system.candidate_mw, np.full(system.plan_shape[1], step * self.rules.rise))
            plan = yield Offer(signals, self.Phases.RISING)
            if system.allows(plan) and not briefing.solvers.security.cuts(plan):
                return Award(plan, signals)
        raise SearchFailed(plan)


class PaysTheOldToo(Rising):
    def payments(self, system, award, outcome):
        paid = super().payments(system, award, outcome)
        paid[system.asset_index["A1"]] = 1000.0
        return paid


def test_it_leads_the_firms_to_a_secure_plan_and_its_run_is_saved_and_reported(tmp_path):
    result = run("two-bus", coordination=Rising)
    assert reference.Reference(result.case).is_secure(result.plan)
    assert set(result.rounds["phase"]) == {"rising"}
    assert result.payment_drivers["payment"].sum() == pytest.approx(result.settlement["capacity_payment"].sum())
    assert not [note for note in caveats(result) if "no effect" in note]
    saved = load_result(result.save(tmp_path / "out"))
    assert saved.summary == result.summary
    assert saved.settings["coordination"].endswith(":Rising")


def test_its_own_payments_reach_the_settlement_and_the_profits():
    plain, paid = (run("two-bus", coordination=kind, max_ticks=1) for kind in (Rising, PaysTheOldToo))
    extra = sum(1000 / (1 + plain.case.discount_rate) ** year for year in range(5))
    assert paid.capacity_payments - plain.capacity_payments == pytest.approx(extra)
    assert paid.phi - plain.phi == pytest.approx(extra)
    assert paid.profits["A"] - plain.profits["A"] == pytest.approx(extra)
    assert paid.settlement.query("name == 'A1'")["capacity_payment"].tolist() == [1000] * 5


def test_a_setting_of_the_same_name_reaches_its_rules_and_its_advice_reaches_the_user():
    result = run("two-bus", coordination=Rising, max_rounds=2)
    assert (result.status, len(result.rounds)) == ("search_failed", 2)
    assert "Try a larger rise." in why_it_stopped(result)


def test_the_stepper_explains_its_rounds_in_its_own_words():
    session = Session("two-bus", {"coordination": Rising})
    session.step_round()
    assert narration.headline(session.moment) == "Tick 1, round 1: Rising price"
    assert narration.explanation(session.moment).startswith("The ISO raises its one price.")


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda market: pickle.loads(pickle.dumps(market))])
def test_its_state_survives_a_copy_in_the_middle_of_a_tick(duplicate):
    market = Market("two-bus", coordination=Rising, patience=3)
    market.step()
    market.step_round()
    assert market.iso.in_tick
    other = duplicate(market)
    assert other.run().summary == market.run().summary
    assert other.iso.mechanism.steps == market.iso.mechanism.steps


def test_a_market_can_branch_to_it_and_back():
    market = Market("two-bus", patience=9)
    market.step()
    market = market.branch(coordination=Rising)
    market.step()
    market = market.branch(coordination="clock")
    market.step()
    phases = market.result().rounds.groupby("tick")["phase"].first()
    assert phases.tolist() == ["multipliers", "rising", "clock"]


@seeds(8, 40)
def test_under_any_security_rule_it_ends_secure_or_says_that_it_failed(seed):
    case = random_case(seed)
    rules = random_rules(seed, case)
    result = run(case, rules, coordination=Rising, max_rounds=40, max_ticks=2)
    assert reference.Reference(case, **rules).is_secure(result.plan) == (result.final_tick is not None)


def test_an_award_is_kept_as_it_was_though_the_mechanism_reuses_its_array():
    class Reuses(Mechanism):
        signals = None

        def negotiate(self, briefing):
            if self.signals is None:
                self.signals = np.zeros(briefing.system.plan_shape)
            self.signals += 1e8
            return Award((yield Offer(self.signals)), self.signals)

    market = Market("two-bus", coordination=Reuses)
    market.step()
    market.step()
    assert [tick.award.signals.max() for tick in market.iso.ticks] == [1e8, 2e8]


class NeverAsks(Mechanism):
    def negotiate(self, briefing):
        return Award(np.ones(briefing.system.plan_shape, dtype=bool), np.zeros(briefing.system.plan_shape))


class PaysByAsset(Rising):
    def payments(self, system, award, outcome):
        return np.ones(len(system.assets))


def misbehaving(offer, award):
    class Wrong(Mechanism):
        def negotiate(self, briefing):
            nothing = np.zeros(briefing.system.plan_shape)
            plan = (yield offer(nothing)) if offer else nothing
            return award(plan, nothing)

    return Wrong


@pytest.mark.parametrize(
    ("kind", "error", "words"),
    [
        (misbehaving(None, Award), InputError, "Wrong.negotiate must yield an Offer"),
        (misbehaving(lambda signals: signals, Award), InputError, "must yield an Offer"),
        (misbehaving(lambda signals: Offer(signals[0]), Award), InputError, r"shape \(3, 5\)"),
        (misbehaving(Offer, lambda plan, signals: plan), InputError, "must return an Award"),
        (misbehaving(lambda signals: Offer(signals * np.nan), Award), InputError, "numbers of the shape"),
        (misbehaving(lambda signals: Offer(signals, "mine"), Award), InputError, "with a Phase"),
        (misbehaving(Offer, lambda plan, signals: Award(~plan, signals)), InputError, "the firms answered with"),
        (NeverAsks, InputError, "NeverAsks.negotiate must yield an Offer"),
        (PaysByAsset, InputError, r"PaysByAsset.payments must .* shape \(5, 5\)"),
        (misbehaving(lambda signals: Offer(signals.tolist()), Award), Failed, "It is not secure"),
        (misbehaving(Offer, Award), Failed, "It is not secure"),
        (dict, InputError, "subclass of Mechanism"),
        ("clok", InputError, "Did you mean 'clock'"),
    ],
)
def test_a_mechanism_that_breaks_its_contract_is_told_how(kind, error, words):
    with pytest.raises(error, match=words):
        run("two-bus", coordination=kind)


def test_a_class_that_a_release_saved_under_its_old_path_still_loads():
    settings = Settings.of(step_rule="gridmarket.iso.coordination.steps:StepRule")
    assert settings.step_rule.__name__ == "StepRule"
