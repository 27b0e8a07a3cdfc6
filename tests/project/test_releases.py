"""A program written against any release keeps working."""

import json
import re
from functools import cache

import pytest
from interface.comparer import breaks
from interface.names import ENVIRONMENT
from interface.recorder import PARTS, RELEASES, as_text, record
from places import ROOT

from gridmarket import experiments
from gridmarket.experiments import Market, Result

RECORDED = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(RELEASES.glob("*.json"))}
FIRST = RECORDED["d59dcfb"]
SLOW = {"app exports", "environment exports", "endings"}
current = cache(record)


def cases():
    for release, parts in RECORDED.items():
        for part in parts:
            marks = [pytest.mark.slow, pytest.mark.lowest] if part in SLOW else []
            yield pytest.param(release, part, marks=marks)


@pytest.mark.filterwarnings("ignore:.*use_state. found despite early return")  # Solara's remark on a line of Mesa
@pytest.mark.parametrize(("release", "part"), list(cases()))
def test_all_that_a_release_offered_is_still_there(release, part):
    if part == "app exports":
        pytest.importorskip("solara")
    if part == "environment exports":
        pytest.importorskip("pettingzoo")
    found = list(breaks(RECORDED[release][part], current(part), (part,)))
    assert not found, "\n".join([f"Programs written for release {release} would break:", *found])


def test_the_recorder_covers_every_import_that_the_docs_show():
    manual = {ROOT / "README.md", *ROOT.glob("docs/*.md")} - {ROOT / "docs" / "architecture.md"}  # it shows inner names
    pages = "\n".join(path.read_text(encoding="utf-8") for path in manual)
    lines = re.findall(r"from (gridmarket[\w.]*) import ([\w, ]+)", pages)
    shown = {f"{module}.{name.split()[0]}" for module, names in lines for name in names.split(",")}
    modules = current("exports") | FIRST["app exports"]
    shown = {name for name in shown if not name.startswith(ENVIRONMENT)}  # it needs an extra, and has a part of its own
    assert len(shown) > 15
    assert shown - {f"{module}.{name}" for module, names in modules.items() for name in names} - set(modules) == set()


def test_a_record_is_written_as_it_reads_back():
    assert json.loads(as_text(FIRST)) == FIRST
    assert FIRST.keys() <= PARTS.keys()


@pytest.mark.parametrize(
    ("part", "owner", "name", "value", "words"),
    [
        ("exports", experiments, "__all__", ["run"], "gridmarket.experiments: 'evaluate' is gone"),
        ("exports", Market, "rewind", lambda self, to: None, "rewind: argument 1 was tick and is to"),
        ("exports", Result, "save", lambda self, folder, *, overwrite=True, report=True: None, "default of overwrite"),
        ("exports", Market, "status", lambda self: "running", "Market > attributes: 'status' is gone"),
        ("objects", Result, "ticks", 2, "frames: 'ticks' is gone"),
    ],
)
def test_a_break_in_the_package_itself_is_found(monkeypatch, part, owner, name, value, words):
    monkeypatch.setattr(owner, name, value, raising=False)
    assert words in "\n".join(breaks(FIRST[part], record(part)))
