"""Live progress of the planner, on standard error: a line each time that its gap narrows, and the time left."""

import time
from typing import Self

from ...planner.brief import Stage, Standing
from ...planner.memory import cache_folder
from ...results.phrases import counted, money_apart, money_column, percent
from .terminal import console

_NARROWER = 0.7  # of the gap that was shown last
_LEAST_SHOWN = 5e-5  # any less is printed as 0.00%
_QUIET_SECONDS = 1.0  # a quick search prints no lines


class PlannerProgress:
    def __init__(self, seconds: float, currency: str) -> None:
        self._console, self._seconds, self._currency = console(stderr=True), seconds, currency
        self._spinner = self._console.status(self)
        self._began, self._shown = time.monotonic(), 1.0
        self._standing: Standing | None = None

    def __enter__(self) -> Self:
        shown = round(self._seconds, 1 if self._seconds >= 1 else 3)
        self._console.print(f"The planner has at most {shown:g} s. Ctrl-C keeps its best plan.", style="dim")
        self._spinner.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._spinner.stop()

    def __rich__(self) -> str:
        """The spinner calls this each time that it turns, so the clock runs during a long solve too."""
        left = max(0.0, self._began + self._seconds - time.monotonic())
        return f"{self._standing.stage if self._standing else 'starting'}: at most {left:.0f} s left"

    def show(self, standing: Standing) -> None:
        self._standing, seconds = standing, time.monotonic() - self._began
        if standing.stage == Stage.RECALLED:
            self._console.print(f"This optimum was proved before, and is taken from {cache_folder()}.", style="dim")
        elif (gap := standing.gap) is not None and gap < _NARROWER * self._shown and seconds > _QUIET_SECONDS:
            self._shown = gap if gap >= _LEAST_SHOWN else 0.0
            write = money_apart if self._shown else money_column
            cost, bound = write([standing.cost or 0.0, standing.bound or 0.0], self._currency)
            self._console.print(
                f"{seconds:>4.0f} s  plan {cost:>10} {counted(standing.built, 'build'):>11}  bound {bound:>10}  "
                f"gap {percent(gap):>6}  {standing.stage}",
                style="dim",
            )
