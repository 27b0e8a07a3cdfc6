"""The checks around the tests: nothing is skipped in CI, and the lowest versions are the declared ones."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib

import pytest
from places import ROOT

LOWEST = runpy.run_path(str(ROOT / ".ci" / "lowest.py"))
NEEDY = """
import pytest

def test_present_data(shared):
    assert (shared / "cases" / "grid.txt").read_text() == "here"

def test_absent_data(shared):
    shared / "matpower" / "case5.m"

def test_empty_data(shared):
    shared / "pypsa"

def test_absent_library():
    pytest.importorskip("an_absent_library")

@pytest.mark.skipif(True, reason="another platform")
def test_marked():
    pass
"""


def outcome_of_needy_tests(folder, ci):
    tests = folder / "clone" / "tests"
    for path in (tests, folder / "shared" / "cases", folder / "shared" / "pypsa"):
        path.mkdir(parents=True)
    (folder / "shared" / "cases" / "grid.txt").write_text("here")
    shutil.copy(ROOT / "tests" / "conftest.py", tests)
    (tests / "test_needy.py").write_text(NEEDY)
    (tests / "test_module.py").write_text('import pytest\npytest.importorskip("an_absent_library")\n')
    command = [sys.executable, "-m", "pytest", "-ra", "--continue-on-collection-errors"]
    environment = os.environ | {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    done = subprocess.run(command, cwd=tests, env=environment, capture_output=True, text=True)
    for reason in ("../shared/matpower is absent", "../shared/pypsa is absent", "an_absent_library"):
        assert reason in done.stdout
    return done.returncode, re.findall(r"\d+ [a-z]+", done.stdout.splitlines()[-1])


def test_in_a_users_clone_what_is_absent_skips_with_a_reason(tmp_path):
    assert outcome_of_needy_tests(tmp_path, ci="") == (0, ["1 passed", "5 skipped"])


def test_in_ci_every_skip_is_a_failure(tmp_path):
    assert outcome_of_needy_tests(tmp_path, ci="true") == (1, ["3 failed", "1 passed", "2 errors"])


@pytest.mark.parametrize(
    ("declared", "pinned"),
    [
        ("numpy>=2", "numpy==2"),
        ("mesa[viz]<4, >= 3.3", "mesa[viz]==3.3"),
        ("solara[assets]==1.58.2", "solara[assets]==1.58.2"),
        ("colorama>=0.4; os_name == 'nt'", "colorama==0.4; os_name == 'nt'"),
    ],
)
def test_a_requirement_is_pinned_to_its_floor(declared, pinned):
    assert LOWEST["lowest"](declared) == pinned


@pytest.mark.parametrize("declared", ["numpy", "numpy<3", "numpy>2", "numpy!=2", "colorama; os_name == 'nt'"])
def test_a_requirement_without_a_floor_is_refused(declared):
    with pytest.raises(SystemExit, match="needs a lowest version"):
        LOWEST["lowest"](declared)


def test_every_requirement_that_users_get_has_a_floor():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pinned = {pin.partition("==")[0] for pin in LOWEST["requirements"](project)}
    assert pinned >= {"cvxpy", "typer", "dask[distributed]", "xarray", "pytest"}
    assert not pinned & {"sphinx", "ruff"}
