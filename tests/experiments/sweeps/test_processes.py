"""Sweeps in real processes: on this machine, and on a Dask cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
import sweeping
from grids import shaken
from sweeping import COMMAND, QUICK, Gated, held, is_alive, study, wait_until

from gridmarket.experiments import Failed, InputError, load_sweep, plan, run, sweep
from gridmarket.network import processes

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the tests send POSIX signals")

NOISY = study(seeds=[1, 2], vary={"price_noise": [0.2, 0.6]}, compare=True)
TROUBLE = [sweeping.StuckInSolver, sweeping.Crashes, sweeping.Raises, sweeping.Chatters, "latest"]


@pytest.fixture
def gate(tmp_path, monkeypatch):
    path = tmp_path / "gate"
    path.touch()
    monkeypatch.setenv("GATE", str(path))
    return path


@contextmanager
def started(command, **options):
    process = subprocess.Popen(command, start_new_session=True, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def serially(keys):
    with pytest.MonkeyPatch.context() as patch:
        sweeping.InlinePool(patch)
        return sweep(keys)


def check_trouble(results):
    assert results["status"].tolist()[:3] == ["time_limit", "crashed", "failed"]
    for reason, words in zip(results["reason"], ["time limit of 3 s", "SIGTERM", "ZeroDivisionError"], strict=False):
        assert words in reason
    assert results["social_cost"].tolist()[3:] == [run("two-bus", QUICK).social_cost] * 2


def test_two_workers_give_the_serial_results():
    results = sweep(NOISY, workers=2)
    pd.testing.assert_frame_equal(results, serially(NOISY), check_exact=True)
    assert results["phi"].nunique() > 1


@pytest.mark.slow
@pytest.mark.lowest
def test_a_run_that_hangs_crashes_or_fails_is_a_row_and_the_others_go_on():
    check_trouble(sweep(study(vary={"expectation": TROUBLE}), workers=2, time_limit=3))


@pytest.mark.slow
@pytest.mark.lowest
def test_a_script_needs_no_main_guard_and_may_define_its_own_class(tmp_path):
    (tmp_path / "script.py").write_text(
        "import mesa\n"
        "from gridmarket.experiments import Expectation, sweep\n"
        "print('top')\n"
        "class Mine(Expectation):\n"
        "    def update(self, expected, observed, count): raise KeyError('mine')\n"
        f"print(sweep({study()!r}, settings={{'expectation': Mine}})['reason'][0])\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.stdout.splitlines() == ["top", "KeyError: 'mine'"], done.stderr


def test_workers_that_cannot_start_stop_the_sweep_and_spoil_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_PROGRAM", "raise SystemExit(7)")
    with pytest.raises(InputError, match="exit status 7 as it started"):
        sweep(study(), out=tmp_path / "out")
    assert load_sweep(tmp_path / "out").unfinished == 1


@pytest.mark.slow
def test_a_run_whose_process_is_killed_from_outside_is_tried_again(gate):
    with ThreadPoolExecutor(1) as background:
        results = background.submit(sweep, study(), settings={"expectation": Gated})
        wait_until(lambda: held(gate))
        gate.unlink()
        os.kill(held(gate)[0][0], signal.SIGKILL)
        assert results.result(120)["social_cost"].item() == run("two-bus", QUICK).social_cost


@pytest.mark.slow
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_the_same_command_resumes_and_no_worker_is_left(tmp_path, gate, monkeypatch, blow):
    monkeypatch.setenv("PYTHONPATH", str(Path(sweeping.__file__).parent))
    (tmp_path / "s.toml").write_text(
        'case = "two-bus"\nseeds = [1, 2]\n[settings]\nmax_ticks = 2\nmax_rounds = 5\n'
        '[vary]\nexpectation = ["latest", "sweeping:Gated"]\n'
    )
    command, folder = [*COMMAND, "sweep", "s.toml", "--workers", "2"], tmp_path / "runs" / "s"
    with started(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as driver:
        wait_until(lambda: len(held(gate)) == 2 and len(list(folder.glob("runs/*.json"))) == 2)
        (os.killpg if blow == signal.SIGINT else os.kill)(driver.pid, blow)  # Ctrl-C reaches the whole group
        said = driver.communicate(timeout=60)[1]
    assert driver.returncode == (130 if blow == signal.SIGINT else -blow) and "Traceback" not in said
    wait_until(lambda: not any(is_alive(pid) for pid, _ in held(gate)), 20)
    finished = {file: file.stat().st_mtime_ns for file in folder.glob("runs/*.json")}
    gate.unlink()
    subprocess.run(command, cwd=tmp_path, check=True, timeout=240)
    assert finished == {file: file.stat().st_mtime_ns for file in finished}
    pd.testing.assert_frame_equal(load_sweep(folder).results, serially(tmp_path / "s.toml"), check_exact=True)
    assert (folder / "report.html").exists()


@pytest.fixture
def cluster(tmp_path, gate):
    """A scheduler and two workers, in a folder of their own and unable to import the tests' classes."""
    distributed = pytest.importorskip("distributed")
    home, dask = tmp_path / "cluster", [sys.executable, "-m", "dask"]
    home.mkdir()
    options = {"cwd": home, "env": {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}}
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    contact = home / "scheduler.json"
    with started([*dask, "scheduler", *loopback, "--port", "0", "--scheduler-file", contact], **options) as scheduler:
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = [*dask, "worker", address, *loopback, "--nthreads", "1", "--local-directory", home]
        with started([*worker, "--no-nanny"], **options) as first, started(worker, **options):
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield address, scheduler, first


@pytest.mark.slow
@pytest.mark.lowest
def test_a_cluster_gives_the_serial_results_though_a_worker_is_killed(cluster, gate):
    address, _, victim = cluster
    check_trouble(sweep(study(vary={"expectation": TROUBLE}), scheduler=address, time_limit=3))
    keys = NOISY | {"settings": QUICK | {"expectation": Gated}}
    with ThreadPoolExecutor(1) as background:
        results = background.submit(sweep, keys, scheduler=address)
        wait_until(lambda: len(held(gate)) == 2)
        gate.unlink()
        victim.kill()
        for pid, parent in held(gate):
            if parent != victim.pid:
                os.kill(pid, signal.SIGKILL)  # the only way to free it from the gate
        pd.testing.assert_frame_equal(results.result(240), serially(keys), check_exact=True)
    assert not any(is_alive(pid) for pid, _ in held(gate))


@pytest.mark.slow
def test_a_cluster_drops_a_dead_drivers_runs_and_a_driver_survives_a_dead_cluster(cluster, gate, tmp_path):
    address, scheduler, _ = cluster
    (tmp_path / "s.toml").write_text('case = "two-bus"\n[settings]\nexpectation = "sweeping:Gated"\n')
    command = [*COMMAND, "sweep", "s.toml", "--scheduler", address]
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(Path(sweeping.__file__).parent)}}
    with started(command, **options):
        wait_until(lambda: held(gate))
    wait_until(lambda: not is_alive(held(gate)[0][0]), 30)
    with started(command, stderr=subprocess.PIPE, text=True, **options) as driver:
        wait_until(lambda: len(held(gate)) == 2)
        scheduler.kill()
        said = driver.communicate(timeout=120)[1]
    assert driver.returncode == 2 and "the same command resumes" in said and "Traceback" not in said
    assert load_sweep(tmp_path / "runs" / "s").unfinished == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("release", lambda: "99.0", "Install gridmarket 99.0"), ("PACKAGE", "absent-package", "has no gridmarket")],
)
def test_a_worker_without_the_same_release_is_refused(cluster, monkeypatch, name, value, message):
    monkeypatch.setattr(f"gridmarket.experiments.cluster.{name}", value)
    with pytest.raises(InputError, match=message):
        sweep(study(), scheduler=cluster[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "address", ["", "127.0.0.1", "tcp://127.0.0.1:x", "tcp://127.0.0.1:99999", "tpc://127.0.0.1:0"]
)
def test_a_malformed_address_is_explained(address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="an address such as"):
        sweep(study(), scheduler=address)


@pytest.mark.slow
def test_an_absent_scheduler_is_explained(tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as deaf:  # bound, so that nothing else has the port, but not listening
        deaf.bind(("127.0.0.1", 0))
        command = [*COMMAND, "sweep", "information", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "Cannot reach a Dask scheduler" in done.stderr and "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.lowest
def test_a_cluster_solves_the_planners_years_and_a_lost_worker_loses_no_plan(cluster):
    (address, _, victim), (case, _) = cluster, shaken(2)
    here, there = [], []
    assert (
        plan(case, scheduler=address, on_progress=there.append).summary == plan(case, on_progress=here.append).summary
    )
    assert there == here
    with pytest.raises(Failed, match="Lost the cluster") as failure:
        plan(case, scheduler=address, on_progress=lambda now: now.stage == "solving the years" and victim.kill())
    assert failure.value.result.bound < failure.value.result.social_cost
