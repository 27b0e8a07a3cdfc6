"""Amounts as a person reads them."""

import re

import numpy as np
import pytest
from hypothesis import given, strategies as st

from gridmarket.experiments.results.phrases import money, money_apart, money_column, tonnes_column

WORTH = {"": 1, "k": 1e3, "M": 1e6, "B": 1e9, "T": 1e12}
AMOUNTS = st.builds(lambda power, sign: sign * 10**power, st.floats(0, 15), st.sampled_from([1, -1]))


def read(text):
    """Return the amount that a text stands for, its unit's letter and its digits."""
    sign, number, letter = re.fullmatch(r"(-?)\$([\d,.]+)([kMBT]?)", text).groups()
    return float(sign + number.replace(",", "")) * WORTH[letter], letter, re.sub(r"\D", "", number).lstrip("0")


@pytest.mark.parametrize(
    ("amount", "text"),
    [
        (430_571_234, "$430.6M"),
        (15_740_000, "$15.7M"),
        (-8_600_000, "-$8.60M"),
        (4_879_400_000, "$4,879M"),
        (10_292_000_000, "$10.3B"),
        (999_960, "$1.00M"),
        (4879.4, "$4,879"),
        (np.float64(12.5), "$12.50"),
        (-0.004, "$0"),
        (None, "n/a"),
        (float("nan"), "n/a"),
    ],
)
def test_money(amount, text):
    assert money(amount) == text


def test_a_currencys_code_stands_apart():
    assert (money(-110_000, "CHF"), money(110_000, "€")) == ("-CHF 110.0k", "€110.0k")


@given(AMOUNTS)
def test_money_has_three_or_four_digits_and_is_right_to_them(amount):
    value, _, digits = read(money(amount))
    assert len(digits) in (3, 4)
    assert value == pytest.approx(amount, rel=0.005)


@given(st.lists(AMOUNTS, min_size=1, max_size=6))
def test_a_column_has_one_unit_and_shows_nothing_as_zero(amounts):
    texts = money_column(amounts)
    assert len({text.lstrip("<>-$0123456789.,") for text in texts}) == 1
    for amount, text in zip(amounts, texts, strict=True):
        if text[0] in "<>":
            assert abs(amount) < abs(read(text[1:])[0]) and (text[0] == ">") == (amount < 0)
        else:
            assert read(text)[0] == pytest.approx(amount, rel=0.005)
            assert len(read(text)[2].rstrip("0")) <= 4


def test_small_entries_among_large_ones():
    assert money_column([430.6e6, 21_500, 3, 0, None]) == ["$430.6M", "$0.0215M", "<$0.001M", "$0", "n/a"]
    assert money_column([34e6, 60e6, 10_292e6]) == ["$34.0M", "$60.0M", "$10,290M"]
    assert tonnes_column([2.98e6, 540e3, 40, 0]) == ["2.98 Mt", "0.54 Mt", "<0.01 Mt", "0.00 Mt"]


def test_amounts_that_are_contrasted_do_not_read_alike():
    assert money_apart([463.5e6, 464.9e6]) == ["$463.5M", "$464.9M"]
    assert money_apart([430.571e6, 430.574e6, None]) == ["$430.571M", "$430.574M", "n/a"]
    assert money_apart([999_990, 1_000_010]) == ["$0.99999M", "$1.00001M"]
    assert money_apart([430e6, 430e6 + 1e-4]) == ["$430.0M"] * 2
