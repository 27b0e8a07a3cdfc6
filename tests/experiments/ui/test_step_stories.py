"""Each round is told for itself, and as the messages show that it went."""

import re

import numpy as np
import pytest
from grids import random_case, random_rules, seeds
from stepping import ageing, odd_names

from gridmarket.experiments import Award, InputError, Mechanism, Offer, Phase
from gridmarket.experiments.results.phrases import money
from gridmarket.experiments.settings import PRESETS
from gridmarket.experiments.ui.stepping.narration import explanation, headline, round_name, round_story
from gridmarket.experiments.ui.stepping.session import Session

QUICK = {"max_rounds": 12, "step_up": 0.3, "clock_increment": 0.1}


def stories(session):
    session.step_tick()
    return [round_story(session.moment, record.round) for record in session.moment.rounds]


def check_every_round(session):
    for story, record in zip(stories(session), session.moment.rounds, strict=True):
        assert 2 <= len(re.findall(r"\.(?: |$)", story)) <= 3, story
        assert not re.search(r"[{}]|\b(nan|inf|n/a|None|ISO)\b", story), story
        assert len(round_name(record)) <= 72


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("more", [{"closures": True}, {"line_regime": "surplus"}], ids=["closures", "surplus"])
def test_every_round_of_every_design_has_two_or_three_whole_sentences(preset, more):
    check_every_round(Session(ageing(), QUICK | {"preset": preset} | more))


@seeds(2, slow=36)
def test_so_has_every_round_on_a_random_grid(seed):
    case = random_case(seed)
    design = {"preset": list(PRESETS)[seed % 6], "line_regime": ("merchant", "regulated", "surplus")[seed // 6 % 3]}
    rules = {name: value for name, value in random_rules(seed, case).items() if name != "scarcity_pricing"}
    session = Session(case, QUICK | rules | design)
    check_every_round(session)
    check_every_round(session)


def test_no_two_rounds_of_a_clock_read_alike_and_it_closes_in_on_the_cost():
    told = stories(Session("two-bus", {"preset": "contracts"}))[:85]
    assert len(set(told)) == 85
    # A2 costs $100,000 per MW a year, and a contract leaves it nothing else to earn.
    for story in told[2:17]:
        bounds = re.search(r"for A2 now lies between \$([\d.]+)(k|M|) and \$([\d.]+)(k|M)\.$", story).groups()
        low, high = (float(bounds[at]) * {"": 1, "k": 1e3, "M": 1e6}[bounds[at + 1]] for at in (0, 2))
        assert low <= 100_000 <= high
    assert high - low < 300


def test_a_story_gives_the_offer_and_the_answer_that_the_messages_hold():
    session = Session("two-bus")
    told, moment = stories(session), session.moment
    size_mw, entered = {"A": 50, "B": 50, "T": 100}, 0
    for number in range(2, len(told)):
        top = max(moment.inbox(firm).signal(number).payment.max() / mw for firm, mw in size_mw.items())
        assert (f"up to {money(top)} per MW a year" if top else "no payment") in told[number - 1]
        was, now = (moment.inbox("A").answers[at][0] for at in (number - 1, number))
        assert (f"add A2 in year {now.argmax() + 1}" in told[number - 1]) == (now.any() and not was.any())
        assert ("drop A2" in told[number - 1]) == (was.any() and not now.any())
        entered += "add A2" in told[number - 1]
    assert entered


@pytest.mark.parametrize(
    ("settings", "rounds"),
    [({"max_rounds": 35, "step_up": 0.3}, 70), ({"preset": "informed"}, 8), ({"preset": "energy-only"}, 4)],
)
def test_an_earlier_round_reads_as_it_did_at_the_time(settings, rounds):
    session, live = Session("two-bus", settings), []
    for _ in range(rounds):
        session.step_round()
        live.append((session.moment, explanation(session.moment)))
    assert stories(session)[:rounds] == [text for _, text in live]
    assert round_story(live[0][0], 1) == live[0][1]
    with pytest.raises(InputError, match="no round 2: tick 1 has rounds 1 to 1"):
        round_story(live[0][0], 2)


def test_a_turn_tells_who_enters_and_who_thinks_better_of_it():
    told = " ".join(stories(Session("two-bus", {"preset": "energy-only"})))
    assert re.search(r"would now add (\w+) in year 2\. The operator works out prices with \1 .* now drop \1\.", told)


def test_names_are_not_taken_for_blanks():
    assert "<img src=x>" in stories(Session(odd_names(), QUICK | {"preset": "contracts"}))[0]


@pytest.mark.parametrize(
    ("words", "heading", "story"),
    [
        (("Flat price", "One price for all."), "Flat price", "One price for all. Given payments for 3 projects, up to"),
        (("", "It tries {offers} {x}."), "mine", "It tries payments for 3 projects, up to $200.0k per MW a year"),
        ((), "mine", "The operator offers payments for 3 projects, up to $200.0k per MW a year"),
    ],
)
def test_a_users_own_mechanism_is_told_with_its_offers_and_answers(words, heading, story):
    class Own(Phase):
        MINE = "mine", *words

    class Flat(Mechanism):
        def negotiate(self, briefing):
            signals = 200_000 * briefing.system.candidate_mw[:, None] * np.ones(briefing.system.plan_shape)
            yield Offer(signals, Own.MINE)
            return Award((yield Offer(signals, Own.MINE)), signals)

    session = Session("two-bus", {"coordination": Flat})
    session.step_round()
    assert headline(session.moment) == f"Tick 1, round 1: {heading}"
    assert explanation(session.moment).startswith(story)
    assert explanation(session.moment).endswith("add A2 in year 1, add B1 in year 1 and add T2 in year 1.")
