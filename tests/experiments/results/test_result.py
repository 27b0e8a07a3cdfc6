"""A result's attributes, and its reach to the floors above it."""

import pickle
import subprocess
import sys
from dataclasses import fields, replace

import pytest

from gridmarket.experiments import Market, Result, evaluate, plan, run
from gridmarket.experiments.results.schema import TABLES
from gridmarket.network.errors import SolverError

DECLARED = {*vars(Result), *(field.name for field in fields(Result))}


@pytest.fixture(scope="module")
def result():
    return run("two-bus")


def test_every_table_is_declared_and_is_an_empty_frame_where_it_does_not_apply(result):
    assert set(TABLES) <= DECLARED
    for name in TABLES.keys() - {"plan"}:
        frame = getattr(replace(result, tables={}), name)
        assert (tuple(frame.columns), len(frame)) == (TABLES[name], 0)
    assert result.ticks is result.tables["ticks"]
    assert result.plan is result.summary["plan"]


def test_every_key_that_a_job_puts_in_a_summary_is_declared():
    market = Market("two-bus")
    market.step()
    branch = market.branch(1, {"price_lag": 1})
    branch.step()
    market.cut_short(SolverError("HiGHS gave no answer."))
    results = [run("two-bus", compare=True), evaluate("two-bus"), plan("two-bus"), branch.result(), market.result()]
    keys = {key for result in results for key in result.summary}
    assert {"optimum", "bound", "settings_after_tick", "error"} <= keys <= DECLARED


def test_a_result_has_just_the_keys_of_its_summary(result):
    assert not hasattr(result, "optimum")
    assert "optimum" not in dir(result)
    assert {*TABLES, *result.summary, "save"} <= set(dir(result))
    with pytest.raises(AttributeError, match="This result has no 'optimum'"):
        _ = result.optimum


@pytest.mark.slow
@pytest.mark.lowest
def test_an_unpickled_result_loads_the_plots_only_when_it_writes_its_report(result, tmp_path):
    (tmp_path / "result").write_bytes(pickle.dumps(result))
    script = (
        "import pickle, sys; result = pickle.load(open('result', 'rb'));"
        "import gridmarket.experiments.sweeps.execution.worker, gridmarket.experiments.ui.cli;"
        "print({'matplotlib', 'cvxpy'} & set(sys.modules), 'converged' in result._repr_html_());"
        "result.save('run')"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("set() True\n", "")
    assert (tmp_path / "run" / "report.html").is_file()
