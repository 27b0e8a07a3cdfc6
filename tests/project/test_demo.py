"""`make demo` ends with the whole scorecard."""

import re

import pytest
from places import ROOT

from gridmarket.experiments.ui.cli import main


def test_the_demos_command_ends_with_the_scorecard_and_its_gap(tmp_path, monkeypatch, capsys):
    (words,) = re.findall(r"^demo:.*\n\t\S+/gridmarket (.*)", (ROOT / "Makefile").read_text(encoding="utf-8"), re.M)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stopped:
        main(words.replace("ieee30", "two-bus").split())
    *_, table, saved = capsys.readouterr().out.strip().split("\n\n")
    assert not stopped.value.code
    assert table.startswith("Scorecard")
    assert re.search(r"^Gap\D+0\.0+%", table, re.M)
    assert saved.startswith("Saved in")
