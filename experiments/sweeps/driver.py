"""Run a study: find the jobs not yet done, hand them out, and save each as it ends."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ...network.case import Case
from ..identity import planner_settings
from ..results.presenters import presenters
from ..results.status import BROKEN, Status
from ..results.wording import counted
from ..settings import Settings
from .execution import Job, Pool, open_pool
from .manifest import Manifest
from .progress import Meter
from .store import Record, claimed, default_folder, discard_tables, read_record, save_record
from .study import Study
from .study_reader import StudySource, read_study
from .tables import read_table, write_tables

CaseSource = str | Path | Case


def sweep(
    study: StudySource,
    *,
    out: str | Path | None = None,
    case: CaseSource | Sequence[CaseSource] | None = None,
    settings: Settings | Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    overwrite: bool = False,
    retry: bool = False,
    report: bool = True,
    progress: bool = True,
) -> pd.DataFrame:
    """Run a study (a TOML file, a bundled name or a mapping) and return its results, a row for each run.

    With `out`, runs are saved there as they end, and the same call resumes; without it nothing is kept.
    `case`, `settings` and `time_limit` (seconds for each run) replace the study's own. Runs go to `workers` local
    processes, by default one for each core, or to the Dask `scheduler` at that address. `retry` repeats the saved
    runs that failed, crashed or ran out of time.
    """
    read = read_study(study, case, settings, time_limit)
    return finish(read, out, workers, scheduler, overwrite, retry, report, progress)


def finish(
    study: Study,
    out: str | Path | None,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    retry: bool,
    report: bool,
    progress: bool,
) -> pd.DataFrame:
    """As `sweep`, for a study that has been read."""
    with ExitStack() as scratch:
        folder = scratch.enter_context(TemporaryDirectory()) if out is None else out
        sitting = Sitting(study, folder, Meter(progress), is_kept=out is not None)
        sitting.complete(workers, scheduler, overwrite, retry)
        if report and out is not None:
            presenters.redraw_sweep(sitting.folder, None)
        return read_table(sitting.folder, sitting.manifest, "results")


class Sitting:
    """One attempt to finish a study. Without a folder, it finds or makes the study's own in runs/."""

    def __init__(self, study: Study, folder: str | Path | None, meter: Meter, is_kept: bool = True) -> None:
        self._study, self._meter, self._is_kept = study, meter, is_kept
        self.manifest = Manifest.of(study)
        self.folder, note = default_folder(self.manifest) if folder is None else (Path(os.path.expanduser(folder)), "")
        if note:
            meter.say(note)

    def complete(self, workers: int | None, scheduler: str | None, overwrite: bool, retry: bool) -> None:
        study, manifest = self._study, self.manifest
        # The pool opens first, so that a wrong address leaves no folder behind.
        with open_pool(workers, scheduler, self._meter.say) as pool, claimed(self.folder, study, manifest, overwrite):
            runs = self._left(manifest.runs, study.time_limit, retry, study.compare)
            optima = self._left(manifest.optima, study.planner_time_limit, retry)
            self._announce(runs.total(), len(optima), pool)
            if runs or optima:
                discard_tables(self.folder)
                with self._meter.start(study.size, study.size - runs.total(), len(runs), len(optima)) as meter:
                    for key, record in pool.finish(self._jobs(set(runs), set(optima))):
                        save_record(self.folder, key, record)
                        meter.advance(record, runs[key])
            write_tables(self.folder, manifest, self.folder)

    def _left(self, keys: list[str], time_limit: float | None, retry: bool, regret: bool = False) -> Counter[str]:
        """Return the jobs to do, each with the number of runs that wait for it."""
        waiting = Counter(keys)
        due = (key for key in waiting if _is_due(read_record(self.folder, key), time_limit, retry, regret))
        return Counter({key: waiting[key] for key in due})

    def _jobs(self, runs: set[str], optima: set[str]) -> Iterator[Job]:
        """The planner's jobs go first, since they may be the longest."""
        study = self._study
        for run, key in zip(study.runs(), self.manifest.optima if optima else (), strict=False):
            if key in optima:
                optima.remove(key)
                yield Job(key, "plan", run.case, Settings.of(planner_settings(run.settings)), study.planner_time_limit)
        for run, key in zip(study.runs(), self.manifest.runs, strict=True):
            if key in runs:
                runs.remove(key)
                yield Job(key, "run", run.case, run.settings, study.time_limit, study.compare)

    def _announce(self, runs: int, optima: int, pool: Pool) -> None:
        done = self._study.size - runs
        work = counted(runs, "run") + (f" and {counted(optima, 'central optimum', 'central optima')}" if optima else "")
        if not runs and not optima:
            self._meter.say(f"Every run is already saved in {self.folder}.")
        elif done:
            self._meter.say(f"Resuming in {self.folder}: {counted(done, 'run')} already saved, {work} to go on {pool}.")
        else:
            self._meter.say(f"Starting {work} on {pool}" + (f", saving in {self.folder}." if self._is_kept else "."))


def _is_due(record: Record | None, time_limit: float | None, retry: bool, regret: bool) -> bool:
    """A run of an earlier release has no `regret_skipped`, and is kept as it is."""
    if record is None or (regret and record.get("regret_skipped")):
        return True
    if record["status"] == Status.TIME_LIMIT:  # a longer limit asks a new question
        return retry or time_limit is None or time_limit > record.get("time_limit", 0)
    return retry and record["status"] in BROKEN
