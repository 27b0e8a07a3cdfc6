"""Workers answer in order, keep their tools, and leave no process behind, however the work ends."""

import operator
import os
import signal
import subprocess
import sys
import textwrap
import time
from functools import partial

import pytest

from gridmarket.network import InputError
from gridmarket.network.crew import Shared, crew, working
from gridmarket.network.deadline import OutOfTime, seconds_left, until
from gridmarket.network.errors import SolverError


def call(function, tasks, homes):
    return crew().map(operator.call, Shared(partial, function), tasks, homes)


def worker_id():
    return call(os.getpid, [()], [1])[0]


def is_alive(process_id):
    try:
        os.kill(process_id, 0)
    except ProcessLookupError:
        return False
    return True


class TestTwoWorkers:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def two(cls):
        with working(2):
            yield

    def test_answers_come_in_the_order_of_the_tasks_each_from_its_home(self):
        assert call(pow, [(2, n) for n in range(6)], [1, 1, 0, 3, 2, 1]) == [1, 2, 4, 8, 16, 32]
        here, there = os.getpid(), worker_id()
        assert here != there
        assert call(os.getpid, [()] * 4, [3, 0, 1, 2]) == [there, here, there, here]
        assert call(os.getpid, [], []) == []

    def test_a_job_that_would_share_its_own_work_does_it_all(self):
        tasks = [(os.getpid, [()], [1])] * 2
        with until(time.monotonic() + 60):
            assert call(call, tasks, [0, 1]) == [[os.getpid()], [worker_id()]]

    def test_each_worker_keeps_a_tool_of_its_own(self):
        shared = Shared(list, "a")
        crew().map(list.append, shared, [("b",), ("c",), ("d",)], [1, 0, 1])
        assert crew().map(list.copy, shared, [(), ()], [0, 1]) == [["a", "c"], ["a", "b", "d"]]
        assert crew().map(list.copy, Shared(list, "z"), [()], [1]) == [["z"]]

    @pytest.mark.parametrize("home", [0, 1])
    def test_an_error_on_either_side_is_raised_and_the_next_answers_are_right(self, home):
        with pytest.raises(ZeroDivisionError):
            call(divmod, [(1, 0), (9, 2)], [home, 1 - home])
        assert call(divmod, [(7, 2), (8, 3)], [0, 1]) == [(3, 1), (2, 2)]

    def test_a_time_limit_holds_in_the_worker_and_for_the_wait(self):
        worker_id()  # it has started
        with until(time.monotonic() + 1000):
            assert 900 < call(seconds_left, [()], [1])[0] <= 1000
        with until(time.monotonic()), pytest.raises(OutOfTime):
            call(time.sleep, [(0.5,)], [1])
        assert call(abs, [(-3,)], [1]) == [3]

    def test_one_worker_within_two_keeps_the_two(self):
        with working(1):
            assert len(crew()) == 2


def test_a_killed_worker_is_an_error_and_this_process_then_works_alone():
    with working(2):
        with pytest.raises(SolverError, match="killed by SIGKILL"):
            call(os.kill, [(worker_id(), signal.SIGKILL)], [1])
        assert worker_id() == os.getpid()


def test_ctrl_c_waits_for_no_busy_worker_and_leaves_no_process():
    with working(2):
        other, shared = worker_id(), Shared(partial, operator.call)
        own = shared.own
        with pytest.raises(KeyboardInterrupt):
            crew().map(operator.call, shared, [(time.sleep, 1000), (signal.raise_signal, signal.SIGINT)], [1, 0])
        assert worker_id() == os.getpid()
        assert shared.own is not own  # which may have been cut off in the middle of a change
    assert not is_alive(other)
    assert len(crew()) == 1


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", True, None, 10**6])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(InputError, match="workers"), working(workers):
        pass


@pytest.mark.slow
def test_a_component_that_a_script_defines_reaches_the_workers(tmp_path):
    script = """
        from dataclasses import dataclass
        from gridmarket.experiments import load_case, run
        from gridmarket.iso.formulations import sharing
        from gridmarket.network.case import Asset, Case
        from gridmarket.network.components import Component

        @dataclass(frozen=True)
        class Cable(Asset):
            kind = "cable"
            bus_columns = ("from_bus", "to_bus")
            name: str
            owner: str
            from_bus: str
            to_bus: str
            capacity_mw: float
            operating_cost: float
            investment_cost: float | None

        class Cables(Component):
            record, table, variables = Cable, "cables", {"mw": True}
            def injection(self):
                return [[-1, 0.95]]
            def bounds(self, asset):
                return 0, asset.capacity_mw

        @dataclass(frozen=True)
        class WithCables(Case):
            asset_tables = (*Case.asset_tables, "cables")
            cables: tuple = ()

        sharing.LARGE_BLOCK = 0
        case = WithCables(**vars(load_case("ieee30")), cables=(Cable("DC", "T", "1", "30", 20, 0, 2000),))
        one, two = (run(case, preset="informed", max_ticks=2, workers=count) for count in (1, 2))
        assert "DC" in one.plan and one.plan == two.plan
        assert abs(one.social_cost - two.social_cost) < 1
    """
    (tmp_path / "own.py").write_text(textwrap.dedent(script))
    subprocess.run([sys.executable, tmp_path / "own.py"], check=True)
