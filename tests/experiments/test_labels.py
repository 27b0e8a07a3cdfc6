"""Every setting, choice and preset has words that a newcomer can read."""

import re

import pytest

from gridmarket.experiments.labels import PRESET_WORDS, choice_label, label
from gridmarket.experiments.settings import FIELDS, PRESETS, choices

PAPERS_TERMS = re.compile(r"\(\d+\)|[φε]|St[⁺⁻]|\b(ISO|MIP|Lagrangian|Benders|flowgate)\b")


def test_each_setting_has_a_short_title_of_its_own():
    titles = [label(name) for name in FIELDS]
    assert len(set(titles)) == len(FIELDS)
    assert not [title for title in titles if title in FIELDS or len(title) > 32 or PAPERS_TERMS.search(title)]


@pytest.mark.parametrize("name", FIELDS)
def test_a_description_opens_without_the_papers_terms(name):
    assert not PAPERS_TERMS.search(FIELDS[name].description[:60])


def test_every_choice_has_words_of_its_own():
    for name in FIELDS:
        assert len({choice_label(name, word) for word in choices(name)} - set(choices(name))) == len(choices(name)), (
            name
        )


def test_what_has_no_words_keeps_its_name():
    assert (label("mine"), choice_label("expectation", "mine:Rule")) == ("mine", "mine:Rule")


def test_every_preset_has_a_title_and_one_sentence():
    assert PRESET_WORDS.keys() == PRESETS.keys()
    assert all(sentence.count(".") == 1 for _, sentence in PRESET_WORDS.values())
