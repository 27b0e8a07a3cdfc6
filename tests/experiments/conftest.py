"""Running a command inside the test's own process."""

import pytest

from gridmarket.experiments.ui.cli import main


@pytest.fixture
def gridmarket(capsys, monkeypatch, tmp_path):
    """Run a command in an empty folder, and return its exit status and both streams."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        return (stopped.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than everything else here."""
    monkeypatch.setattr("gridmarket.experiments.reports.write_report", lambda *arguments: None)
