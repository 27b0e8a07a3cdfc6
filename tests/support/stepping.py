"""Cases and plug-ins for the tests of the terminal stepper, the app and notebooks."""

import os
import time
from dataclasses import replace
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from gridmarket.experiments import Expectation, load_case
from gridmarket.network import Generator, Scenario

# Noise keeps the two-bus market moving for four ticks, each unlike the last.
RESTLESS = {"epsilon": 0.0, "price_noise": 0.2, "max_ticks": 4, "max_rounds": 30, "step_up": 0.2, "step_down": 0.02}
ODD = {"A": "<b>A</b>", "B": "$x$ & $y$", "T": "{{1+1}}", "A2": "<img src=x>", "T2": "[red]T2[/]", "2": "{{x}}"}


def odd_names():
    """The two-bus case, with names that HTML, Vue, TeX or Rich would take for markup."""
    case = load_case("two-bus")

    def renamed(record, *fields):
        return replace(record, **{field: ODD.get(getattr(record, field), getattr(record, field)) for field in fields})

    return replace(
        case,
        name="<i>odd</i> {{y}}",
        buses=tuple(renamed(bus, "name") for bus in case.buses),
        generators=tuple(renamed(unit, "name", "owner", "bus") for unit in case.generators),
        lines=tuple(renamed(line, "name", "owner", "to_bus") for line in case.lines),
    )


def two_futures():
    return replace(load_case("two-bus"), scenarios=(Scenario("cheap", 0.7), Scenario("dear", 0.3, 1.0, 0.0, 2.0)))


def hopeless():
    """The two-bus case with more load in year 5 than everything together could serve."""
    case = load_case("two-bus")
    periods = [replace(p, load_mw=230.0) if (p.year, p.subperiod) == (5, "peak") else p for p in case.periods]
    return replace(case, periods=tuple(periods))


def ageing():
    """The two-bus case with a dear old unit that cannot cover its upkeep, and a row of three more."""
    case = load_case("two-bus")
    old = (
        Generator("Old", "A", "2", 20, 90, fixed_cost=30_000),
        Generator("Set", "C", "2", 5, 95, count=3, fixed_cost=9000),
    )
    return replace(case, generators=(*case.generators, *old))


def assert_identical(one, other):
    assert one.summary == other.summary
    for name, frame in one.tables.items():
        assert_frame_equal(frame, other.tables[name], check_exact=True)


def settled(run):
    """Wait until a run of the app has done all its jobs."""
    due = time.monotonic() + 120
    while run._working:
        assert time.monotonic() < due
        time.sleep(0.005)
    return run


def require(available, what):
    """Skip where something optional is absent."""
    if not available:
        pytest.skip(f"{what} is not installed")


class Gated(Expectation):
    """From tick 2 on, waits while the file $GATE says "wait", and fails if it says "fail".

    A file "waiting" beside it shows that the wait has begun.
    """

    def update(self, expected, observed, count):
        gate = Path(os.environ["GATE"])
        while (word := _said(gate)) not in (None, "fail"):
            gate.with_name("waiting").touch()
            time.sleep(0.02)
        if word:
            raise ZeroDivisionError("<b>broken</b> rule")
        return observed


def _said(gate):
    """The file may go at any moment, so it is not looked for first."""
    try:
        return gate.read_text()
    except FileNotFoundError:
        return None
