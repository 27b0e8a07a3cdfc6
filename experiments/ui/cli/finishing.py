"""How `run`, `evaluate` and `plan` end: save first, then print, then draw."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import typer

from ....network.errors import InputError
from ....network.files.folders import unused_folder
from ....network.files.ownership import Occupied
from ...endings import Failed, Interrupted
from ...results.result import Result
from ...results.status import Status
from ...results.storage import RUN_FOLDER
from ..draughtsman import Draughtsman
from .options import output_folder
from .summary import print_summary
from .terminal import BAD_INPUT, EXIT_STATUS, FAILED, INTERRUPTED, SEARCH_FAILED, complain, drawing, saved_in, say


class Destination:
    """Where a command's result goes. It is checked before the work, and can be saved to more than once."""

    def __init__(self, out: Path | None, overwrite: bool, name: str) -> None:
        self._folder = output_folder(out, overwrite, name, RUN_FOLDER)
        self._overwrite, self._is_chosen = overwrite, out is not None
        self._is_diverted = False
        self.is_interrupted = False

    def outcome_of(self, job: Callable[[], Result]) -> Result:
        """Do a job and save its result, or what there is of it if the job cannot finish."""
        try:
            with _on_ctrl_c(_stop_and_say_so):
                result = job()
        except (Interrupted, Failed) as ending:
            result, self.is_interrupted = ending.result, isinstance(ending, Interrupted)
        try:
            with _on_ctrl_c(self._note_ctrl_c):
                self._save(result)
        except InputError:
            print_summary(result)  # the one thing left to keep
            raise
        return result

    def finish(self, result: Result, draughtsman: Draughtsman | None = None) -> NoReturn:
        folder = self._folder
        try:
            if draughtsman and not self.is_interrupted:
                draughtsman.begin(result)
            print_summary(result)
            if not self.is_interrupted:
                from ... import reports

                with drawing():
                    reports.write_report(result, folder, draughtsman.picture if draughtsman else None)
        except KeyboardInterrupt:
            self.is_interrupted = True
        except InputError as error:
            raise InputError(f"{error} The result itself is saved in {folder}.") from error
        if self.is_interrupted:
            say(f"\nSaved in {folder}. For its plots, run: gridmarket report {folder}")
            raise typer.Exit(INTERRUPTED)
        say(f"\n{saved_in(folder)}")
        raise typer.Exit(BAD_INPUT if self._is_diverted else _exit_status(result))

    def _save(self, result: Result) -> None:
        try:
            result.save(self._folder, overwrite=self._overwrite, report=False)
        except Occupied as error:  # something has been put there since the check
            self._folder, self._is_diverted = unused_folder(self._folder.expanduser().absolute()), self._is_chosen
            if self._is_chosen:
                complain(f"Error: {error} The result goes to {self._folder} instead.")
            result.save(self._folder, report=False)
        self._overwrite = True

    def _note_ctrl_c(self) -> None:
        self.is_interrupted = True
        _say_interrupted()


def _exit_status(result: Result) -> int:
    if result.summary.get("optimum_status") == Status.FAILED:
        return FAILED
    if result.status == Status.TIME_LIMIT and result.social_cost is None:  # a secure plan may exist, but none was found
        return SEARCH_FAILED
    return EXIT_STATUS.get(result.status, 0)


def _stop_and_say_so() -> None:
    _say_interrupted()
    raise KeyboardInterrupt


def _say_interrupted() -> None:
    with suppress(OSError):  # not through sys.stderr, which the signal may have caught in the middle of a write
        os.write(2, b"\nInterrupted. Saving what there is; a second Ctrl-C gives that up.\n")


@contextmanager
def _on_ctrl_c(answer: Callable[[], None]) -> Iterator[None]:
    """Answer the first Ctrl-C in the block in this way, and any later one as usual."""

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        answer()

    is_main = threading.current_thread() is threading.main_thread()  # no other thread may set a handler
    is_ours = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        if is_ours:
            signal.signal(signal.SIGINT, handle)
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
