"""The tutorial's code runs, and prints what the page says."""

import doctest
from pathlib import Path

TUTORIAL = Path(__file__).resolve().parents[2] / "docs" / "tutorial.md"


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(str(TUTORIAL), module_relative=False, encoding="utf-8")
    assert outcome.failed == 0
    assert outcome.attempted == TUTORIAL.read_text(encoding="utf-8").count(">>> ") > 0
