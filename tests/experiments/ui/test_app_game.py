"""What a player of the app is shown and told."""

from dataclasses import replace

import pytest
from stepping import ageing, settled

from gridmarket.agents.orders import Order
from gridmarket.experiments import Settings, load_case
from gridmarket.experiments.market.seat import Until
from gridmarket.experiments.settings import PRESETS
from gridmarket.experiments.ui.app.game import words
from gridmarket.experiments.ui.app.game.choices import projects
from gridmarket.experiments.ui.app.runs.player import Player

TWO_BUS = load_case("two-bus")


def player(case=TWO_BUS, firm="A", **settings):
    return settled(Player(case, Settings.of(max_rounds=20, step_up=0.2, **settings), firm))


def sent(game, orders, until):
    game.send(game.hand.turn, orders, until)
    assert settled(game).activity.error == ""
    return game


def all_that_is_shown(game):
    turn, currency = game.hand.turn, game.case.currency
    own = projects(turn, currency)
    sheets = [words.profit_sheet(turn, own, currency), *words.message_sheets(turn, currency)]
    sheets.append(words.plan_sheet(game.hand.plans, game.case))
    texts = [text for project in own for text in (project.about, project.advice, *project.options.values())]
    return " ".join([*words.situation(turn), words.holdings(turn), *texts, *(sheet.html() for sheet in sheets)])


def test_the_options_give_the_profit_by_hand():
    """At 30 $/MWh A2 earns nothing, and each year costs 50 MW × $100,000. A clock's probing sums are left out."""
    for preset in ("paper", "informed"):
        (project,) = projects(player(preset=preset).hand.turn, "$")
        assert project.profits == pytest.approx({0: 0, 1: -25e6, 2: -20e6, 3: -15e6, 4: -10e6, 5: -5e6})
        assert project.options[Order(2)] == "Build in year 2: expect -$20.0M"


@pytest.mark.parametrize("horizon", ["whole", pytest.param("rolling", marks=pytest.mark.slow)])
@pytest.mark.parametrize("preset", PRESETS)
def test_no_rival_is_in_sight_until_the_game_is_over(preset, horizon):
    game = player(ageing(), "A", preset=preset, horizon=horizon, closures=True, line_regime="surplus", max_ticks=2)
    for until in (Until.OFFER, Until.TICK, Until.END):
        if game.hand.turn:
            text = all_that_is_shown(game)
            assert "A2" in text and not [name for name in ("B1", "T2", "Set") if name in text]
            assert game.scene is None
            sent(game, {}, until)
    assert game.hand.score.played == game.hand.score.by_its_mip
    assert "the same as your optimiser" in words.verdict(game.hand, game.scene.result)[0]


def test_a_rolling_game_opens_alike_whatever_future_comes_true():
    first, second = (player(horizon="rolling", load_shock=0.2, seed=seed, preset="informed") for seed in (1, 2))
    assert all_that_is_shown(first) == all_that_is_shown(second)


def test_the_score_stands_beside_the_optimisers():
    game = sent(player(preset="contracts"), {"A2": Order(markup=0.5)}, Until.END)
    heading, _ = words.verdict(game.hand, game.scene.result)
    assert heading.startswith("You earned $10.0M") and "more than your optimiser" in heading
    rows = {row[0]: row[1:] for row in words.score_sheet(game.hand, game.scene.result, "A").rows}
    assert rows["Your firm's decisions"] == ["A2 (year 2)", "A2 (year 2)"]
    assert rows["Cost to society"] == ["$167.0M", "$167.0M"]


def test_a_refusal_that_leaves_no_secure_plan_gets_no_score():
    game = sent(player(replace(TWO_BUS, generators=TWO_BUS.generators[:2])), {"A2": Order(0)}, Until.END)
    assert words.verdict(game.hand, game.scene.result)[0] == "No score: the market found no plan"
    assert words.score_sheet(game.hand, game.scene.result, "A").rows[0][1] == "n/a"


def test_an_order_can_be_for_some_of_a_rows_modules():
    (project,) = projects(player(ageing(), "C", closures=True).hand.turn, "$")
    orders = project.ordered(Order(3), 2)
    assert sorted(order.year for order in orders.values()) == [0, 3, 3]
    assert project.order_in(orders) == (Order(3), 2)
    assert project.order_in({}) == (Order(), 3)


def test_year_by_year_only_as_many_modules_close_as_were_ordered():
    game = player(ageing(), "C", closures=True, horizon="rolling", preset="energy-only")
    (project,) = projects(game.hand.turn, "$")
    orders = project.ordered(Order(3), 1)
    result = sent(game, orders, Until.END).scene.result
    assert [year for name, year in result.closures.items() if name.startswith("Set")] == [3]
    assert words.overruled(orders, result) == ""


def test_an_order_that_the_operator_turns_down_is_named():
    orders = {"B1": Order(3)}
    result = sent(player(firm="B", preset="informed"), orders, Until.END).scene.result
    assert words.overruled(orders, result).startswith("Your order for B1 was not carried out")


def test_a_double_click_plays_one_turn():
    game = player()
    turn = game.hand.turn
    for _ in range(2):
        game.send(turn, {}, Until.TICK)
    assert (settled(game).hand.turn.question.signal.tick, game.activity.error) == (2, "")
