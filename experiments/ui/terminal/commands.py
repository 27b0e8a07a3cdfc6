"""The stepper's commands. Each method's docstring is its line of the help."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ....network.deadline import PLANNER_SECONDS
from ....network.errors import InputError, shown, suggestion
from ...endings import Interrupted
from ...labels import label
from ...planning import with_optimum
from ...results.days import days_in
from ...results.snapshot import Snapshot, chosen, chosen_future
from ...results.storage import RUN_FOLDER
from ...results.wording import dotted
from ...settings import FIELDS, Settings, as_text, parse_assignments
from ..cli.options import output_folder
from ..cli.terminal import saved_in
from ..stepping import market_sheets as sheets
from ..stepping.firm_sheets import firm_sheets
from ..stepping.narration import round_name, round_story
from ..stepping.session import Session, differences
from ..stepping.sheet import Sheet
from ..stepping.years import year_sheets
from .screen import Screen


class Quit(Exception):
    """The user has asked to leave."""


@dataclass(frozen=True)
class Command:
    name: str
    short: str
    arguments: str  # as the help shows them
    most: int | None  # how many it takes
    action: Callable[..., None]

    @property
    def usage(self) -> str:
        return f"{self.name} {self.arguments}".strip()


class Stepper:
    def __init__(self, session: Session, screen: Screen) -> None:
        self.session, self.screen = session, screen
        self._scenario: str | None = None
        self._day: int | None = None
        self.commands = (
            Command("tick", "t", "[N]", 1, self.tick),
            Command("round", "r", "[N]", 1, self.round),
            Command("loop", "l", "", 0, self.loop),
            Command("year", "y", "[N]", 1, self.year),
            Command("end", "e", "", 0, self.end),
            Command("back", "b", "[TICK]", 1, self.back),
            Command("set", "", "[KEY=VALUE ...]", None, self.set),
            Command("reset", "", "", 0, self.reset),
            Command("score", "", "", 0, self.score),
            Command("compare", "", "", 0, self.compare),
            Command("story", "", "[ROUND]", 1, self.story),
            Command("plan", "", "", 0, self.plan),
            Command("prices", "p", "[YEAR [SUBPERIOD]]", 2, self.prices),
            Command("signals", "s", "", 0, self.signals),
            Command("cuts", "c", "", 0, self.cuts),
            Command("firm", "f", "NAME [ROUND]", 2, self.firm),
            Command("profits", "", "", 0, self.profits),
            Command("mix", "", "", 0, self.mix),
            Command("ticks", "", "", 0, self.ticks),
            Command("years", "", "", 0, self.years),
            Command("scenario", "", "[NAME]", 1, self.scenario),
            Command("day", "", "[N]", 1, self.day),
            Command("save", "", "[DIR] [--overwrite]", 2, self.save),
            Command("help", "h", "", 0, self.help),
            Command("quit", "q", "", 0, self.quit),
        )

    def obey(self, line: str) -> None:
        """Carry out one line. An empty one is a tick, and one that starts with # is a comment."""
        if line.lstrip().startswith("#"):
            return
        word, *arguments = _words(line) or ["tick"]
        known = {name: command for command in self.commands for name in (command.name, command.short) if name}
        known |= {"run": known["end"], "inbox": known["firm"], "exit": known["quit"], "?": known["help"]}
        if (command := known.get(word.lower())) is None:
            raise InputError(f"There is no command {shown(word)}.{suggestion(word, known)} `help` lists them.")
        if command.most is not None and len(arguments) > command.most:
            hint = " Put a name that has spaces in quotes." if "NAME" in command.arguments else ""
            raise InputError(f"Too many words; write: {command.usage}.{hint}")
        command.action(*arguments)

    def tick(self, count: str = "1") -> None:
        """Finish this tick, or do N: rounds until a plan is set, then new prices. Enter does one."""
        self._ticks(_whole(count, "A number of ticks", least=1))

    def round(self, count: str = "1") -> None:
        """Do one round, or N: the operator makes offers, and each firm answers."""
        rounds = _whole(count, "A number of rounds", least=1)
        self._advance(lambda: self.session.step_round(rounds))

    def loop(self) -> None:
        """Go to the end of this series of rounds, such as the offers before the next check of the grid."""
        self._advance(self.session.step_loop)

    def year(self, count: str = "1") -> None:
        """Under horizon=rolling, finish this year's meeting, or hold the next N."""
        if self.session.moment.year is None:
            raise InputError("This market settles all years at once. Type `back 0`, then `set horizon=rolling`.")
        for _ in range(_whole(count, "A number of years", least=1)):
            self._advance(self.session.step_year)
            if self.session.finished or self.session.paused.is_set():
                return

    def end(self) -> None:
        """Run until the market stops. Ctrl-C pauses."""
        self._ticks(float("inf"))

    def back(self, tick: str | None = None) -> None:
        """Go back one tick, or to any tick computed so far."""
        if tick is None:
            self.session.back()
        else:
            self.session.go_to(_whole(tick, "A tick", least=0))
        self.screen.status(self.session.moment)

    def set(self, *assignments: str) -> None:
        """Change settings, and go on from this tick as a new run; alone, list the settings."""
        session, before = self.session, self.session.settings
        if not assignments:
            self.screen.sheets(_settings_sheet(before))
            return
        with self.screen.working(session):
            session.branch(parse_assignments(list(assignments)))
        if session.settings.sample_scenarios != before.sample_scenarios:
            self._scenario = None
        changed = ", ".join(differences(before, session.settings)) or "the same settings"
        self.screen.say(f"Going on from tick {session.tick} with {changed}. `ticks` compares the runs.")

    def reset(self) -> None:
        """Start again under the settings now in force."""
        self.session.reset()
        self.screen.status(self.session.moment)

    def score(self) -> None:
        """How good the last tick's plan is, and for whom (the scorecard)."""
        self.screen.scores(self.session.moment.result)

    def compare(self) -> None:
        """The scorecard, with the gap to the best possible plan. This can take minutes."""
        if self.session.moment.result.social_cost is not None:
            self.screen.say(f"The planner gets at most {PLANNER_SECONDS:g} s. Ctrl-C keeps its best plan.", "dim")
            with self.screen.working(self.session):
                self.session.measure_regret()
        moment = self.session.moment
        try:
            result = with_optimum(moment.result, moment.result_settings, PLANNER_SECONDS)
        except Interrupted as stop:
            result = stop.result
            self.session.paused.set()  # which ends a piped session, as Ctrl-C does in any other command
        self.screen.scores(result)

    def story(self, round_number: str | None = None) -> None:
        """What happened in one round of this tick; by default the last."""
        moment = self.session.moment
        number = max(len(moment.rounds), 1) if round_number is None else _whole(round_number, "A round", least=1)
        story = round_story(moment, number)
        self.screen.say(round_name(moment.rounds[number - 1]), "bold")
        self.screen.paragraphs(story)

    def plan(self) -> None:
        """What is built or closed and when, with the changes since the tick before."""
        self.screen.sheets(sheets.plan_sheet(self.session.moment))

    def prices(self, year: str | None = None, subperiod: str | None = None) -> None:
        """The price at each bus, full lines and storage; by default at the last year's peak, or the meeting's."""
        moment, result = self.session.moment, self.session.moment.result
        scenario = self._scenario if moment.year is None else None  # only one future comes true
        period = Snapshot.of(result, moment.year if year is None else _whole(year, "A year"), subperiod, scenario)
        self.screen.sheets(*sheets.price_sheets(result, period))

    def signals(self) -> None:
        """The payment offered for each project and year (capacity signals)."""
        self.screen.sheets(sheets.signal_sheet(self.session.moment))

    def cuts(self) -> None:
        """The requirements that the operator's checks of the grid have put on the plan."""
        self.screen.sheets(sheets.cut_sheet(self.session.moment))

    def firm(self, name: str | None = None, round_number: str | None = None) -> None:
        """What a firm was told, and what it expects to earn; by default in the last round."""
        moment = self.session.moment
        if name is None:
            raise InputError(f"Name a firm: {', '.join(moment.firms[:20]) or 'this case has none'}.")
        number = None if round_number is None else _whole(round_number, "A round", least=1)
        self.screen.sheets(*firm_sheets(moment, name, number, self._scenario, self._day))

    def profits(self) -> None:
        """Each firm's expected and actual profit, and any unserved energy."""
        result = self.session.moment.result
        self.screen.sheets(sheets.profit_sheet(result), *sheets.unserved_sheets(result))

    def mix(self) -> None:
        """Capacity by technology, and any emissions with their prices."""
        self.screen.sheets(*sheets.stage_sheets(self.session.moment.result))

    def ticks(self) -> None:
        """Costs by tick, beside any earlier runs under other settings."""
        session = self.session
        for number, trace in enumerate(session.earlier, start=1):
            self.screen.sheets(sheets.tick_sheet(trace.result, f"Ticks of run {number}"))
        self.screen.sheets(sheets.tick_sheet(session.moment.result))
        if session.earlier:
            self.screen.sheets(sheets.run_sheet(session.earlier, session.trace))

    def years(self) -> None:
        """Each year's forecast beside what happened, and what its meeting committed to."""
        self.screen.sheets(*year_sheets(self.session.moment))

    def scenario(self, name: str | None = None) -> None:
        """Choose the future that prices and firm show; alone, list the futures."""
        if name is None:
            self.screen.sheets(sheets.scenario_sheet(self.session.moment.foreseen))
            return
        self._scenario = chosen_future(self.session.moment.foreseen, name)
        self.screen.say(f"Showing scenario {self._scenario}.")

    def day(self, number: str | None = None) -> None:
        """Choose the day whose prices firm shows; alone, go back to the whole year."""
        case = self.session.moment.result.case
        days = range(1, 1 + max(len(days_in(case, year)) for year in case.years))
        self._day = None if number is None else chosen("day", _whole(number, "A day"), days, 1)
        self.screen.say(f"Showing day {self._day} of {len(days)}." if self._day else "Showing the whole year.")

    def save(self, *words: str) -> None:
        """Write the run folder as it stands; by default a new one in runs/."""
        overwrite, paths = "--overwrite" in words, [word for word in words if word != "--overwrite"]
        if len(paths) > 1 or any(not path or path.startswith("--") for path in paths):
            raise InputError("Write: save [DIR] [--overwrite]. Put a path that has spaces in quotes.")
        result = self.session.moment.result
        name = f"{result.case.name}-{result.settings['preset']}"
        folder = output_folder(Path(paths[0]) if paths else None, overwrite, name, RUN_FOLDER)
        result.save(folder, overwrite=overwrite)
        self.screen.say(saved_in(folder))

    def help(self) -> None:
        """List the commands."""
        rows = [(command.usage, command.short, command.action.__doc__ or "") for command in self.commands]
        self.screen.sheets(Sheet("Commands", ("Command", "Short", "What it does"), rows, labels=3))

    def quit(self) -> None:
        """Leave, as the end of input also does."""
        raise Quit

    def _ticks(self, count: float) -> None:
        target = self.session.tick + count
        self._advance(self.session.step_tick)
        while self.session.tick < target and not self.session.finished and not self.session.paused.is_set():
            self._advance(self.session.step_tick)

    def _advance(self, move: Callable[[], None]) -> None:
        if self.session.finished:
            self.screen.say("The market has stopped. You can go `back`, `set` something and go on, or `save`.")
            return
        with self.screen.working(self.session):
            move()
        self.screen.status(self.session.moment)


def _words(line: str) -> list[str]:
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape, lexer.quotes = "", '"'  # Windows paths have backslashes, and names have apostrophes
    try:
        return list(lexer)
    except ValueError:
        raise InputError("A quotation mark is not closed.") from None


def _whole(text: str, what: str, least: int | None = None) -> int:
    try:
        number = int(text)
    except ValueError:
        raise InputError(f"{what} is a whole number, not {shown(text)}.") from None
    if least is not None and number < least:
        raise InputError(f"{what} is at least {least}, not {number}.")
    return number


def _settings_sheet(settings: Settings) -> Sheet:
    rows = [("preset", settings.preset), *((key, as_text(getattr(settings, key))) for key in FIELDS)]
    rows += [(key, as_text(value)) for key, value in dotted(settings.firms).items()]
    titled = [(key, value, label(key.rpartition(".")[2])) for key, value in rows]
    return Sheet("Settings", ("Key", "Value", "About"), titled, note="`gridmarket settings` describes them.", labels=3)
