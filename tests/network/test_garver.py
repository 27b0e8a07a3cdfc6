"""The bundled garver6 is the published benchmark."""

from collections import Counter

import pytest
from reference import Reference

from gridmarket.experiments import plan
from gridmarket.network import load_case


def test_its_optimum_is_the_published_one():
    result = plan("garver6")
    assert (result.status, result.social_cost) == ("optimal", pytest.approx(110e3))
    assert Counter(name.partition(".")[0] for name in result.plan) == {"T3-5": 1, "T4-6": 3}
    assert Reference(result.case).is_secure(result.plan)


def test_it_credits_its_source():
    assert "Garver (1970)" in load_case("garver6").description
