"""What the stepper prints."""

import math
import signal
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich import box
from rich.table import Table

from ....iso.records import RoundRecord
from ....network.deadline import OutOfTime, hurry, until
from ....network.errors import InputError
from ...results.result import Result
from ...results.scorecard_text import NOT_MEASURED, scorecard
from ...results.status import Status
from ..cli.terminal import console
from ..stepping.decisions import plan_changes, proposal
from ..stepping.market_sheets import score_sheet
from ..stepping.moment import Moment
from ..stepping.narration import explanation, headline, key_figures, remarks, round_name
from ..stepping.session import Session
from ..stepping.sheet import Sheet

_CHANGES_NAMED = 8
_COMPARE = "Type `compare`."


class Screen:
    def __init__(self) -> None:
        self._out = console()

    def say(self, text: str, style: str = "") -> None:
        self._out.print(text, style=style, soft_wrap=True)

    def paragraphs(self, *lines: str) -> None:
        for line in lines:
            wrapped = textwrap.wrap(line, self._out.width - 2) if self._out.is_terminal else [line]
            self.say("\n".join(f"  {part}" for part in wrapped))

    def status(self, moment: Moment) -> None:
        result = moment.result
        self.say(headline(moment), "bold")
        lines = [explanation(moment)]
        if moment.round:
            if not (moment.concession or moment.round.phase.is_question):
                lines.append(f"Proposed: {_listed(proposal(moment)) or 'nothing'}.")
        elif result.social_cost is not None:
            lines.append("   ".join(f"{name} {text}" for name, text in key_figures(result).items()))
            if result.status == Status.RUNNING:  # the last tick gets the whole table
                measured = (score for score in scorecard(result) if score.figure != NOT_MEASURED)
                lines.append("   ".join(f"{score.label} {score.figure}" for score in measured))
            changes = [f"{name} {change}" for name, change in plan_changes(moment).items()]
            lines.append(f"Changes to the plan: {_listed(changes) or 'none'}.")
        self.paragraphs(*lines, *(remarks(result) if result.status != Status.RUNNING else []))
        if result.status != Status.RUNNING and result.social_cost is not None:
            self.scores(result)

    def scores(self, result: Result) -> None:
        self.sheets(score_sheet(scorecard(result, _COMPARE, _COMPARE)))

    def sheets(self, *sheets: Sheet) -> None:
        for sheet in sheets:
            self.say(sheet.title, "bold")
            if sheet.rows:
                for table in self._tables(sheet):
                    self._out.print(table)
            if sheet.footnote:
                self._out.print(sheet.footnote, style="dim")
            self._out.print()

    @contextmanager
    def working(self, session: Session) -> Iterator[None]:
        """Show the round under way. Ctrl-C pauses after it, or gives it up if it takes long; a second one leaves."""

        def pause(*_: object) -> None:
            if session.paused.is_set():
                raise KeyboardInterrupt
            session.paused.set()
            hurry(1.0)

        def show(record: RoundRecord) -> None:
            if record.round % 20 == 1:
                spinner.update(round_name(record))

        in_main = threading.current_thread() is threading.main_thread()  # no other thread may set a handler
        before = signal.signal(signal.SIGINT, pause) if in_main else None
        try:
            with console(stderr=True).status("Working") as spinner, until(math.inf):
                session.on_round = show
                yield
        except OutOfTime:
            raise InputError(f"Stopped in the middle of a round. The market is back at tick {session.tick}.") from None
        finally:
            session.on_round = None
            if before is not None:
                signal.signal(signal.SIGINT, before)

    def _tables(self, sheet: Sheet) -> Iterator[Table]:
        """Split the figures into as many tables as the width calls for, so that no number is ever folded."""
        widths = [max(map(len, column)) + 2 for column in zip(sheet.headings, *sheet.shown_rows, strict=True)]
        room = self._out.width + 2 - min(sum(widths[: sheet.labels]), self._out.width // 2)
        groups: list[list[int]] = [[]]
        for column in range(sheet.labels, len(widths)):
            if groups[-1] and sum(widths[other] for other in groups[-1]) + widths[column] > room:
                groups.append([])
            groups[-1].append(column)
        for figures in groups:
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for heading in sheet.headings[: sheet.labels]:
                table.add_column(heading, overflow="fold")
            for column in figures:
                table.add_column(sheet.headings[column], justify="right", no_wrap=True)
            for number, row in enumerate(sheet.shown_rows):
                cells = [*row[: sheet.labels], *(row[column] for column in figures)]
                table.add_row(*cells, style="bold" if number in sheet.marked else None)
            yield table


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _CHANGES_NAMED} more (see `plan`)" if len(items) > _CHANGES_NAMED else ""
    return ", ".join(items[:_CHANGES_NAMED]) + more
