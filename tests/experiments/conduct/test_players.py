"""Something else answers for a firm: through `Game`, and through the PettingZoo environment."""

import doctest
import random

import numpy as np
import pytest
from closing import closing_crossing
from designs import DESIGNS
from grids import seeds, small_case
from pandas.testing import assert_frame_equal
from places import ROOT

from gridmarket.experiments import Game, InputError, run
from gridmarket.network import Company, Generator

NEEDS_THE_EXTRA = [pytest.mark.slow, pytest.mark.lowest]


def choice(**more):
    """A new unit would earn 20 $/MWh on 10 MW, against a cost of 5. Old loses its upkeep."""
    units = [
        Generator("Grid", "G", "1", 500, 30),
        Generator("New", "A", "1", 10, 10, 5 * 8760, count=2, lead_time=1),
        Generator("Old", "A", "1", 10, 40, fixed_cost=100),
    ]
    return small_case([1], units, loads=(100, 100, 100), **more)


def played(game, answer):
    while game.questions:
        game.answer({firm: answer(question) for firm, question in game.questions.items()})
    return game.result()


def test_a_question_gives_each_option_with_the_profit_that_the_firm_expects():
    question, year = Game(choice(), "A", closures=True).questions["A"], 15 * 10 * 8760
    assert question.options == {
        "New-1": {0: 0, 2: pytest.approx(2 * year), 3: pytest.approx(year)},
        "New-2": {0: 0, 2: pytest.approx(2 * year), 3: pytest.approx(year)},
        "Old": {0: pytest.approx(-3000), 1: 0, 2: pytest.approx(-1000), 3: pytest.approx(-2000)},
    }
    assert question.suggestion == {"New-1": 2, "New-2": 2, "Old": 1}
    assert [type(message).__name__ for message in question.messages] == ["Forecast", "CapacitySignal"]
    assert {message.recipient for message in question.messages} == {"A"}


def test_a_players_plan_is_built_and_scored_beside_its_mips():
    game = Game(choice(), "A", closures=True)
    result = played(game, lambda _: {"New-2": 3, "Old": 2})
    assert (result.plan, result.closures) == ({"New-2": 3}, {"Old": 2})
    assert game.scores() == {"A": pytest.approx((15 * 10 * 8760 - 1000, 4 * 15 * 10 * 8760))}
    assert game.market.rewind(1).result().plan == {"New-2": 3}
    with pytest.raises(InputError, match="The game is over"):
        game.answer()


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"A": {"New-3": 2}}, "nothing to decide about 'New-3'"),
        ({"A": {"New-1": 1}}, "cannot have year 1 in this round. On offer: 0, 2"),
        ({"A": {"New-1": "2"}}, "cannot have year '2'"),
        ({"A": {"New-1": 2, "New-2": 2}}, "breaks a limit of firm 'A': builds per year"),
        ({"A": ["New-1"]}, "this is a list"),
        ([("A", {})], "Give the answers by firm"),
        ({"G": {}}, "Only A can answer"),
    ],
)
def test_a_bad_answer_is_refused_and_the_game_goes_on(answers, words):
    game = Game(choice(companies=(Company("A", max_builds_per_year=1),)), "A")
    with pytest.raises(InputError, match=words):
        game.answer(answers)
    assert game.questions["A"].nearest({"New-1": 2, "New-2": 2, "Else": 1, "Old": [1]}) == {"New-1": 2, "New-2": 0}
    assert sorted(played(game, lambda _: None).plan.values()) == [2, 3]


def test_a_market_can_be_shown_while_its_first_question_waits():
    market = Game(choice(), "A", horizon="rolling").market
    assert repr(market) == "<Market 'small': running after 0 ticks>"
    assert "tick 0: ready" in market._repr_html_()


def test_an_unknown_player_is_refused():
    with pytest.raises(InputError, match="has no firm 'Z'"):
        Game("two-bus", "Z")
    with pytest.raises(InputError, match="has no firm None"):
        Game("two-bus", None)


@seeds([8], slow=36)
def test_answering_as_its_mip_would_gives_the_same_run(seed):
    case, settings = closing_crossing(seed)
    settings |= {
        "horizon": "rolling" if seed % 5 < 2 else "whole",
        "conduct": "price_maker" if seed % 4 == 0 else "price_taker",
    }
    result, alone = played(Game(case, case.owners, settings), lambda question: question.suggestion), run(case, settings)
    assert result.summary == alone.summary
    assert_frame_equal(result.rounds, alone.rounds)


@seeds([], slow=24)
def test_a_player_that_answers_at_random_cannot_break_the_market(seed):
    case, settings = closing_crossing(seed)
    draw, settings = random.Random(seed), settings | {"horizon": "rolling" if seed % 5 < 2 else "whole"}

    def answer(question):
        return question.nearest({name: draw.choice(list(years)) for name, years in question.options.items()})

    result = played(Game(case, case.candidates[0].owner, settings), answer)
    assert result.status in ("converged", "cycle", "max_ticks", "search_failed", "infeasible", "insecure")
    assert not result.broken_limits


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param({"preset": preset, "horizon": horizon}, marks=NEEDS_THE_EXTRA)
        for preset in DESIGNS
        for horizon in ("whole", "rolling")
    ],
    ids=lambda settings: "-".join(settings.values()),
)
@pytest.mark.filterwarnings("ignore::UserWarning:pettingzoo")  # its advice on names and on shapes that differ by agent
def test_the_environment_passes_pettingzoos_own_tests(settings):
    checks = pytest.importorskip("pettingzoo.test")
    from gridmarket.experiments.environment import env, parallel_env

    settings = settings | {"max_ticks": 2, "max_rounds": 10, "clock_increment": 0.1, "price_noise": 0.1}
    checks.parallel_api_test(parallel_env("two-bus", **settings), num_cycles=300)
    checks.api_test(env("two-bus", **settings), num_cycles=100)
    checks.parallel_seed_test(lambda: parallel_env("two-bus", **settings), num_cycles=20)


@pytest.mark.slow
@pytest.mark.lowest
def test_an_episode_pays_the_firms_profit_and_shows_the_years_as_they_pass():
    pytest.importorskip("pettingzoo")
    from gridmarket.experiments.environment import parallel_env

    market = parallel_env(choice(), closures=True, horizon="rolling")
    seen, _ = market.reset()
    assert (market.agents, market.assets["A"], market.choices) == (["A"], ["New-1", "New-2", "Old"], (1, 2, 3, 0))
    assert seen["A"]["on_offer"].tolist() == [[0, 1, 1, 1], [0, 1, 1, 1], [1, 1, 1, 1]]
    with pytest.raises(InputError, match="not an action"):
        market.step({"A": [9, 9, 9]})
    while market.agents:
        last = seen["A"]
        assert last in market.observation_space("A")
        seen, rewards, ended, _, _ = market.step({"A": np.array([1, 0, 3])})  # year 1 is too soon for New-2
    assert last["on_offer"].tolist() == [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 1]]
    assert (rewards, ended) == ({"A": pytest.approx(2 * 15 * 10 * 8760 - 3000)}, {"A": True})
    with pytest.raises(InputError, match="cannot be played"):
        parallel_env(choice(), "G")


@pytest.mark.slow
@pytest.mark.lowest
def test_the_examples_print_what_the_page_says():
    pytest.importorskip("pettingzoo")
    outcome = doctest.testfile(str(ROOT / "docs" / "playing.md"), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 8
    assert not outcome.failed
