"""What every test can count on: the reference data beside the repository, Ctrl-C, and no skips in CI."""

import os
import signal
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


class SharedData:
    """`shared / "matpower"` is the path of that folder, and skips the test if the folder is absent or empty."""

    def __truediv__(self, name):
        folder = Path(name).parts[0]
        if not any((SHARED / folder).glob("*")):
            pytest.skip(f"the reference data in ../shared/{folder} is absent")
        return SHARED / name


@pytest.fixture(scope="session")
def shared():
    """The folders of benchmark cases and public grids beside the checkout."""
    return SharedData()


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell's background jobs ignore Ctrl-C, and pass that on to the processes that they start."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session", autouse=True)
def no_optimum_is_remembered(tmp_path_factory):
    """A file stands where the cache folder would be. So no test reads the user's optima, or those of another test."""
    blocked = tmp_path_factory.mktemp("cache") / "file"
    blocked.touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRIDMARKET_CACHE", str(blocked))
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return unskipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return unskipped((yield))


def unskipped(report):
    """CI has the data, the extras and the browser, so a skip there means that a check has been lost."""
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        _, _, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped while CI is set. {reason}"
    return report
