"""For the sweep tests: quick studies, firms that misbehave, and a pool that needs no processes."""

import os
import signal
import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import highspy
import numpy as np

from gridmarket.agents.expectations import Expectation
from gridmarket.experiments.sweeps import driver
from gridmarket.experiments.sweeps.execution.outcome import perform

QUICK = {"max_ticks": 2, "max_rounds": 5, "step_up": 1.0}
COMMAND = [sys.executable, "-c", "from gridmarket.experiments.ui.cli import main; main()"]


def study(**keys):
    return {"case": "two-bus", "settings": QUICK} | keys


class Raises(Expectation):
    def __init__(self, behaviour):
        raise ZeroDivisionError("=1+1 <b>went</b>\nwrong")


class Crashes(Expectation):
    def __init__(self, behaviour):
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(60)


class Chatters(Expectation):
    def __init__(self, behaviour):
        os.write(1, b"noise on standard output\n")


class StuckInSolver(Expectation):
    """Gives HiGHS a market split problem, which it cannot finish in hours."""

    def __init__(self, behaviour):
        highs, weights = highspy.Highs(), np.random.default_rng(0).integers(0, 100, (7, 60))
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        chosen = highs.addBinaries(60)
        for row in weights:
            highs.addConstr((chosen * row).sum() == int(row.sum()) // 2)
        highs.run()


class Gated(Expectation):
    """While the file $GATE exists, signs in beside it and then blocks every thread of its process."""

    def __init__(self, behaviour):
        gate = Path(os.environ["GATE"])
        if gate.exists():
            gate.with_name(f"held-{os.getpid()}-{os.getppid()}").touch()
            sum(range(10**11))


def held(gate):
    """Return the ids of each process that the gate holds, and of its parent."""
    return [tuple(map(int, file.name.split("-")[1:])) for file in gate.parent.glob("held-*")]


def is_alive(pid):
    stat = Path(f"/proc/{pid}/stat")
    try:
        if sys.platform == "linux":
            return stat.read_text().rpartition(") ")[2][0] != "Z"
        return subprocess.run(["ps", "-p", str(pid)], capture_output=True).returncode == 0
    except OSError:
        return False


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


class InlinePool:
    """Does jobs in the test's own process, remembers them, and can be interrupted."""

    def __init__(self, monkeypatch):
        self.jobs, self.interrupt_after, self.forced = [], None, {}
        monkeypatch.setattr(driver, "open_pool", lambda *_: nullcontext(self))

    def finish(self, jobs):
        for job in jobs:
            if len(self.jobs) == self.interrupt_after:
                raise KeyboardInterrupt
            self.jobs.append(job)
            record = self.forced.get(job.command) or perform(job.packed().content)
            yield job.key, record | {"time_limit": job.time_limit}

    def taken(self):
        """Return the jobs done since the last call."""
        jobs, self.jobs = self.jobs, []
        return jobs
