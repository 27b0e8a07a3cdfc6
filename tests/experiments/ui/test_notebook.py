"""Markets and results as HTML."""

from html.parser import HTMLParser

import pytest
from stepping import ODD, hopeless, odd_names

from gridmarket.experiments import Market, evaluate, plan, run
from gridmarket.experiments.ui.notebook import market_html, result_html


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.pieces = set(), []
        self.feed(html)
        self.text = "".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.pieces.append(data)


def test_a_market_shows_where_it_stands():
    market = Market("two-bus")
    assert "Tick 0: ready" in Page(market_html(market)).text
    market.step_round()
    assert "Tick 1, round 1" in Page(market_html(market)).text
    market.step()
    text = Page(market_html(market)).text
    assert "Social cost $167.0M" in text and "new in year 2" in text


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: run("two-bus", compare=True), "0.00% above the central optimum of $167.0M"),
        (lambda: run("two-bus"), "cheapest plan. Use run(..., compare=True)."),
        (lambda: plan("two-bus", transmission=False), "Social cost $194.7M"),
        (lambda: evaluate("two-bus"), "bus 2 is short of 40 MW"),
        (lambda: run(hopeless(), max_rounds=20), "No secure plan exists"),
    ],
)
def test_every_kind_of_result_gives_its_verdict(make, words):
    assert words in Page(result_html(make())).text


def test_names_stay_text():
    market = Market(odd_names())
    result = market.run()
    for page in (Page(market_html(market)), Page(result_html(result))):
        assert all(name in page.text for name in (ODD["A"], ODD["A2"], ODD["T"], "<i>odd</i>"))
        assert not page.tags & {"img", "i"}
        assert all(piece == "$" for piece in page.pieces if "$" in piece), "a notebook would typeset it"
