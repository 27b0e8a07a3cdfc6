"""The comparer refuses every kind of break, and accepts every kind of addition."""

import pytest
from interface.comparer import breaks

OLD = "(case, settings=None, *, compare=False, limit=300.0, **more)"


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ({"run": "()", "plan": "()"}, {"run": "()"}, "'plan' is gone"),
        ({"run": "()"}, {"simulate": "()"}, "'run' is gone"),
        ({"Market": {"methods": {}}}, {"Market": "()"}, "Market: was {'methods': {}} and is '()'"),
        ({"attributes": ["iso", "log"]}, {"attributes": ["iso", "messages"]}, "attributes: 'log' is gone"),
        ({"columns": {"plan": ["name", "year"]}}, {"columns": {"plan": ["name"]}}, "columns > plan: 'year' is gone"),
        ({"columns": {"plan": ["name", "year"]}}, {"columns": {"plan": ["year", "name"]}}, "the order was"),
        ({"max_ticks": 50}, {"max_ticks": 60}, "max_ticks: was 50 and is 60"),
        ({"big_m": None}, {"big_m": 0}, "was None and is 0"),
        ({"cache": True}, {"cache": 1}, "was True and is 1"),
        ({"required flags": []}, {"required flags": ["--out"]}, "--out is now required"),
        (OLD, "(case, settings=None, *, limit=300.0, **more)", "compare can no longer be given by name"),
        (OLD, "(grid, settings=None, *, compare=False, limit=300.0, **more)", "argument 1 was case and is grid"),
        (OLD, "(case, *, settings=None, compare=False, limit=300.0, **more)", "argument 2 was settings and is gone"),
        (OLD, "(case, /, settings=None, *, compare=False, limit=300.0, **more)", "case can no longer be given by name"),
        (OLD, "(case, rng=0, settings=None, *, compare=False, limit=300.0, **more)", "argument 2 was settings"),
        (OLD, "(case, settings=None, *, compare=False, limit=60.0, **more)", "default of limit was 300.0 and is 60.0"),
        (OLD, "(case, settings=(), *, compare=False, limit=300.0, **more)", "default of settings was None and is ()"),
        (OLD, "(case, settings, *, compare=False, limit=300.0, **more)", "settings is now required"),
        (OLD, "(case, settings=None, *, rng, compare=False, limit=300.0, **more)", "rng is now required"),
        (OLD, "(case, settings=None, *, compare=False, limit=300.0)", "the ** argument is gone"),
        ("(name, bus)", "(bus, name)", "argument 1 was name and is bus"),
        ("(name)", "(name, bus)", "bus is now required"),
        ("(*layers)", "(first=None, *layers)", "argument 1 was * and is first"),
        ("(limit=inf)", "(limit=1.0)", "default of limit"),
    ],
)
def test_a_break_is_named(old, new, fault):
    assert fault in "\n".join(breaks(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"run": "()"}, {"stop": "()", "run": "()"}),
        ({"choices": ["nodal", "zonal"]}, {"choices": ["zonal", "hub", "nodal"]}),
        ({"columns": {"flows": ["line", "scenario"]}}, {"columns": {"flows": ["line", "loss_mw", "scenario"]}}),
        ({"required flags": ["--out"]}, {"required flags": []}),
        (OLD, OLD),
        (OLD, "(case, settings=None, rng=None, *, limit=300, seconds=None, compare=False, **overrides)"),
        (OLD, "(case='two-bus', settings=None, compare=False, *more, limit=300.0, **overrides)"),
        ("(case, /)", "(case)"),
    ],
)
def test_an_addition_is_accepted(old, new):
    assert list(breaks(old, new)) == []
