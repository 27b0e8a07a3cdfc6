"""What a newcomer reads first is true: the README's table, the two-bus story, the pictures and the notebook."""

import json
import re
import runpy
import subprocess
import sys

import pandas as pd
import pytest
from places import ROOT

from gridmarket.experiments import evaluate, run
from gridmarket.experiments.settings import PRESETS
from gridmarket.experiments.ui.cli import main
from gridmarket.network import bundled_cases

DOCS = ROOT / "docs"
NOTEBOOK = DOCS / "exercises.ipynb"
PICTURES = runpy.run_path(str(DOCS / "pictures.py"))
# The README's column, the one in results.csv, and the README's unit
COLUMNS = [
    ("Gap, %", "optimality_gap", 0.01),
    ("Losses, $M", "losses", 1e6),
    ("Regret, $M", "regret", 1e6),
    ("Consumers' cost, $M", "consumer_cost", 1e6),
    ("Unserved, GWh", "unserved_mwh", 1e3),
]


def text_of(path):
    return path.read_text(encoding="utf-8")


def rounds_to(value, cell):
    """Whether a cell shows the value: to its last decimal, or to four digits if it is a whole number."""
    shown, decimals = float(cell.replace(",", "")), len(cell.partition(".")[2])
    return shown == (round(value, decimals) if decimals else float(f"{round(value, 3):.4g}"))


def test_a_cell_is_held_to_the_digits_that_it_shows():
    assert [rounds_to(8.565, cell) for cell in ("8.6", "8.5", "9")] == [True, False, False]
    assert [rounds_to(10_292, cell) for cell in ("10,290", "10,300")] == [True, False]
    assert [rounds_to(value, "0") for value in (1e-9, 0.2)] == [True, False]


@pytest.mark.slow
def test_the_readmes_table_is_what_its_commands_give(tmp_path, monkeypatch):
    section = text_of(ROOT / "README.md").partition("## What it finds")[2].partition("\n## ")[0]
    monkeypatch.setenv("GRIDMARKET_CACHE", str(tmp_path / "cache"))
    found = {}
    for number, command in enumerate(re.findall(r"^gridmarket (.*)", section, re.MULTILINE)):
        with pytest.raises(SystemExit) as stopped:
            main([*command.split(), "--workers", "1", "--out", str(tmp_path / str(number))])
        assert not stopped.value.code
        settings = "".join(f", `{setting}`" for setting in re.findall(r"--set (\S+)", command))
        for _, row in pd.read_csv(tmp_path / str(number) / "results.csv").iterrows():
            found[f"`{row['preset']}`{settings}"] = row
    header, _, *lines = (line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("|"))
    table = {line[0]: dict(zip(header, line, strict=True)) for line in lines}
    assert table.keys() == found.keys() >= {f"`{preset}`" for preset in PRESETS}
    for design, cells in table.items():
        row = found[design]
        assert [title for title, key, unit in COLUMNS if not rounds_to(row[key] / unit, cells[title])] == [], design
        assert cells["Settled"] == ("yes" if row["settled"] else "no")
    assert f"costs ${found['`paper`']['optimum'] / 1e6:.1f}M" in section


def test_the_two_bus_story_is_that_of_a_real_run():
    result, rounds = run("two-bus", compare=True), PICTURES["first_tick"]()
    short = evaluate("two-bus").shortfalls.query("subperiod == 'peak'").set_index("year")["mw"]
    loops = result.rounds.query("tick == 1 and phase == 'multipliers'").groupby("loop")[["round", "cuts"]].max()
    offers = rounds.index[rounds["builds"]].to_frame().groupby(0)[1].min()
    phi, paid = (result.ticks[column] / 1e6 for column in ("phi", "capacity_payments"))
    lmp = result.prices.query("year >= 2").groupby("bus")["lmp"].mean()
    line = result.candidates.set_index("name").loc["T2"]
    assert result.plan == result.optimum_plan == {"A2": 2, "T2": 2}
    assert (len(result.ticks), list(offers.index)) == (2, ["A2", "T2"])
    assert result.regret == pytest.approx(-line["profit"])
    assert 0.5 < line["realised_margin"] / line["expected_margin"] < 0.6
    phrases = [
        f"{short[2]:.0f} MW short in year 2, and {short[5]:.0f} MW short in year 5",
        f"the ISO writes {loops['cuts'][2]} cuts",
        f"In round {offers['T2']} the signal passes T2's cost",
        f"After round {loops['round'][2]} the ISO checks the plan with T2",
        f"That gives {loops['cuts'][3] - loops['cuts'][2]} more cuts",
        f"In round {offers['A2']} the signal passes A2's cost",
        f"After round {loops['round'][3]} the ISO picks",
        f"capacity payments of ${paid[0]:.1f}M",
        f"{lmp['1']:.0f} $/MWh at bus 1, and {lmp['2']:.2f} $/MWh at bus 2",
        f"expects to earn ${line['expected_margin'] / 1e6:.2f}M",
        f"for payments of ${paid[1]:.1f}M",
        f"from ${phi[0]:.1f}M to ${phi[1]:.1f}M. That is {1 - phi[1] / phi[0]:.1%}",
        f"firm T loses ${result.losses / 1e6:.2f}M",
    ]
    for name, each in (("A2 and T2", result), ("B1", evaluate("two-bus", {"B1": 2}))):
        costs = (each.investment_cost, each.operating_cost, each.social_cost)
        phrases.append(f"| {name} in year 2 | {' | '.join(f'{cost / 1e6:.1f}' for cost in costs)} |")
    story = " ".join(text_of(DOCS / "how-it-works.md").split())
    assert [phrase for phrase in phrases if phrase not in story] == []


def test_every_bundled_case_is_described():
    section = text_of(DOCS / "case-format.md").partition("## Bundled cases")[2].partition("\n## ")[0]
    assert sorted(re.findall(r"^\| `(.*?)`", section, re.MULTILINE)) == list(bundled_cases())


def test_every_picture_is_shown_and_has_a_script():
    pages = "".join(map(text_of, [ROOT / "README.md", *DOCS.glob("*.md")]))
    files = {path.stem for path in (DOCS / "images").iterdir()}
    assert files == set(re.findall(r"images/([\w-]+)\.png\)", pages))
    assert {name for name in files if not name.startswith("app")} == set(PICTURES["PICTURES"])


@pytest.mark.slow
def test_the_pictures_can_be_drawn_again(tmp_path):
    subprocess.run([sys.executable, DOCS / "pictures.py", "--out", "new"], cwd=tmp_path, check=True)
    drawn = {path.stem for path in (tmp_path / "new").glob("*.png")}
    assert drawn == {name for name in PICTURES["PICTURES"] if not name.startswith("study-")}


def test_the_notebook_has_no_outputs_and_solves_each_exercise():
    cells = json.loads(text_of(NOTEBOOK))["cells"]
    assert not [cell["id"] for cell in cells if cell.get("outputs") or cell.get("execution_count")]
    words = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert (
        re.findall(r"^## (\d+)\. ", words, re.MULTILINE) == re.findall(r"^## Solution (\d+)", words, re.MULTILINE) != []
    )


@pytest.mark.slow
def test_the_notebook_runs_and_its_solutions_hold(tmp_path):
    client, notebooks = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = notebooks.read(NOTEBOOK, as_version=4)
    client.execute(notebook, cwd=str(tmp_path), timeout=300)
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))
