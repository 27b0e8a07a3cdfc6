"""No command loses a result or a user's file: not to --overwrite, a closed pipe, a full disk or a legacy console."""

import codecs
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from grids import small_case
from places import DATA
from sweeping import COMMAND

from gridmarket.experiments import InputError, Settings, evaluate, load_case, load_result, run
from gridmarket.experiments.settings import FIELDS, ceiling
from gridmarket.network import Generator, Line, write_case

SAVED = DATA / "saved"
STUDY = 'case = "two-bus"\nseeds = [1]\n'


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def put(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


@pytest.mark.usefixtures("no_report")
class TestOverwriting:
    @pytest.mark.parametrize("command", ["run two-bus", "plan two-bus", "reproduce", "sweep study.toml"])
    def test_another_tools_folder_is_left_alone(self, gridmarket, command):
        names = ("summary.json", "sweep.json", "results.csv", "comparison.csv", "runs/1.json")
        put({"study.toml": STUDY} | {f"out/{name}": '{"status": "theirs"}' for name in names})
        before = contents("out")
        status, _, err = gridmarket(f"{command} --out out --overwrite")
        assert (status, contents("out")) == (2, before)
        assert "that gridmarket wrote" in err

    @pytest.mark.parametrize("is_of_release_1", [False, True])
    def test_notes_and_an_input_case_inside_an_earlier_result_stay(self, gridmarket, is_of_release_1):
        if is_of_release_1:
            shutil.copytree(SAVED / "two-bus-format-1", "out", copy_function=shutil.copy)
        else:
            gridmarket("run two-bus --out out")
        write_case(load_case("two-bus"), "out/input")
        put({"out/notes.txt": "mine", "out/case/notes.txt": "mine"})
        mine = {path: text for path, text in contents("out").items() if "notes" in path.name or "input" in path.parts}
        assert gridmarket("plan out/input --out out --overwrite")[0] == 0
        assert contents("out").items() >= mine.items()
        assert load_result("out").command == "plan"
        assert not Path("out/ticks.csv").exists()

    def test_a_saved_case_that_was_edited_is_not_replaced(self, gridmarket):
        gridmarket("run two-bus --out out")
        Path("out/case/periods.csv").write_text(Path("out/case/periods.csv").read_text().replace(",140", ",135"))
        before = contents("out")
        status, _, err = gridmarket("run out/case --out out --overwrite")
        assert (status, contents("out")) == (2, before)
        assert "periods.csv has changed" in err

    @pytest.mark.parametrize(
        ("name", "added", "seconds_later"),
        [("case/buses.csv", "# my remark\n", 0), ("case/buses.csv", "", 3600), ("prices.csv", "mine\n", 3600)],
    )
    def test_nor_is_an_edited_file_of_release_1(self, gridmarket, name, added, seconds_later):
        shutil.copytree(SAVED / "two-bus-format-1", "out", copy_function=shutil.copy)
        Path("out", name).write_text(Path("out", name).read_text() + added)
        os.utime(Path("out", name), (time.time() + seconds_later,) * 2)
        before = contents("out")
        status, _, err = gridmarket("run two-bus --out out --overwrite")
        assert (status, contents("out")) == (2, before)
        assert "has been edited" in err

    def test_an_import_of_release_1_is_replaced_unless_it_is_the_users_own_case(self, gridmarket):
        command = f"import {DATA / 'faults/unknown-fields.m'} --out out --overwrite"
        for _ in range(2):
            assert gridmarket(command)[0] == 0
            Path("out/.gridmarket.json").unlink()
        write_case(load_case("two-bus"), "out", overwrite=True)
        before = contents("out")
        assert (gridmarket(command)[0], contents("out")) == (2, before)

    def test_a_result_whose_folder_was_taken_meanwhile_goes_beside_it(self, gridmarket, monkeypatch):
        monkeypatch.setattr("gridmarket.experiments.ui.cli.progress.Progress.show", lambda *_: put({"out/x": "theirs"}))
        status, _, err = gridmarket("run two-bus --out out")
        assert (status, list(contents("out").values())) == (2, [b"theirs"])
        assert "out-2" in err
        assert load_result("out-2").status == "converged"

    def test_a_result_that_cannot_be_written_is_still_printed(self, gridmarket, monkeypatch):
        def full(*_):
            raise OSError(28, "No space left on device")

        monkeypatch.setattr(Path, "write_bytes", full)
        status, out, err = gridmarket("run two-bus --out out")
        assert (status, list(Path().iterdir())) == (2, [])
        assert "$167.0M" in out
        assert "Cannot write out: No space left on device." in err


def test_a_sweep_that_starts_afresh_keeps_others_files_among_its_runs(gridmarket):
    shutil.copytree(SAVED / "sweep-1", "out")
    put({"study.toml": STUDY, "out/runs/theirs.json": "{}", "out/runs/1/log.txt": "mine", "out/notes.txt": "mine"})
    earlier = set(Path("out/runs").glob("*.json")) - {Path("out/runs/theirs.json")}
    assert gridmarket("sweep study.toml --out out --overwrite --workers 1")[0] == 0
    assert all(Path("out", name).exists() for name in ("runs/theirs.json", "runs/1/log.txt", "notes.txt"))
    assert earlier
    assert not any(path.exists() for path in earlier)


@pytest.mark.parametrize("case", ["two-bus", "other"])
@pytest.mark.slow
@pytest.mark.lowest
def test_a_sweeps_copy_of_a_case_that_was_edited_stays(gridmarket, case):
    write_case(small_case([1], [Generator("G", "A", "1", 100, 20)]), "other")
    put({"study.toml": STUDY})
    gridmarket("sweep study.toml --out out --workers 1")
    (buses,) = Path("out/cases").glob("*/buses.csv")
    put({buses: buses.read_text() + "# mine\n", "study.toml": STUDY.replace("two-bus", case)})
    status, _, err = gridmarket("sweep study.toml --out out --overwrite --workers 1")
    assert (status, buses.read_text().endswith("# mine\n")) == (0, True)
    assert ("has been edited" in err) == (case == "two-bus")


@pytest.mark.slow
@pytest.mark.lowest
def test_a_report_of_release_1_does_not_draw_over_the_users_picture(gridmarket):
    shutil.copytree(SAVED / "two-bus-format-1", "out")
    put({"out/grid.pdf": "mine"})
    status, _, err = gridmarket("report out --format pdf")
    assert (status, Path("out/grid.pdf").read_text()) == (2, "mine")
    assert "grid.pdf is not one that gridmarket wrote" in err


@pytest.mark.parametrize("failing", [(Path, "write_bytes"), (shutil, "move")])
def test_a_case_that_cannot_be_written_leaves_the_earlier_one_whole(tmp_path, monkeypatch, failing):
    write_case(load_case("ieee30"), tmp_path)
    before, real, calls = contents(tmp_path), getattr(*failing), iter(range(99))

    def unreliable(*arguments):
        if next(calls) == 3:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(*failing, unreliable)
    with pytest.raises(InputError, match="No space left"):
        write_case(load_case("two-bus"), tmp_path, overwrite=True)
    assert contents(tmp_path) == before


def in_a_process(tmp_path, stdout, **environment):
    words = [*COMMAND, "run", "two-bus", "--out", tmp_path / "out"]
    done = subprocess.run(words, stdout=stdout, stderr=subprocess.PIPE, env=os.environ | environment, check=False)
    assert load_result(tmp_path / "out").status == "converged"
    assert (tmp_path / "out" / "report.html").is_file()
    assert b"Traceback" not in done.stderr
    return done


@pytest.mark.slow
@pytest.mark.lowest
def test_a_reader_that_leaves_early_costs_nothing(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert in_a_process(tmp_path, pipe).returncode == 0


@pytest.mark.slow
def test_output_to_a_full_disk_is_reported_after_saving(tmp_path):
    with open("/dev/full", "wb") as full:
        done = in_a_process(tmp_path, full)
    assert done.returncode == 2
    assert b"Cannot write to standard output: No space left" in done.stderr


@pytest.mark.slow
@pytest.mark.lowest
def test_a_legacy_console_spells_phi_out(tmp_path):
    done = in_a_process(tmp_path, subprocess.PIPE, PYTHONIOENCODING="cp1252")
    assert b"Bids and payments (phi)" in done.stdout
    assert b"bids+payments (phi)" in done.stderr
    assert b"\\u" not in done.stdout + done.stderr


def test_result_tables_have_a_byte_order_mark_wherever_case_files_do(tmp_path):
    units = [Generator("Łódź", "A", "1", 100, 20)]
    evaluate(small_case([1], units)).save(tmp_path / "out", report=False)
    marked = {name for name in ("dispatch.csv", "prices.csv", "case/generators.csv", "case/buses.csv")
              if (tmp_path / "out" / name).read_bytes().startswith(codecs.BOM_UTF8)}  # fmt: skip
    assert marked == {"dispatch.csv", "case/generators.csv"}
    assert load_result(tmp_path / "out").dispatch.loc[0, ["year", "generator"]].tolist() == [1, "Łódź"]


@pytest.mark.parametrize("ends", [("1", "2"), ("2", "1")])
def test_an_owned_existing_lines_rent_is_positive_and_in_no_firms_profit(ends):
    units = [Generator("cheap", "A", "1", 100, 10), Generator("dear", "B", "2", 100, 50)]
    result = run(small_case([0, 1], units, [Line("L", "A", *ends, 0.1, 60)]))
    assert result.flows["shadow_price"].item() == pytest.approx(40)
    by_owner = result.settlement.groupby("owner")["profit"].sum().to_dict()
    assert by_owner.pop("") == pytest.approx(8760 * 60 * 40)
    assert by_owner == pytest.approx(dict(zip(result.firms["firm"], result.firms["profit"], strict=True)))


@pytest.mark.parametrize("name", [name for name, field in FIELDS.items() if "int" in str(field.annotation)])
def test_every_count_has_a_ceiling_that_its_error_states(name):
    if name == "seed":
        assert Settings.of(seed=2**70).seed == 2**70
        return
    assert getattr(Settings.of({name: ceiling(name)}), name) == ceiling(name)
    with pytest.raises(InputError, match=f"{name}.*less than or equal to {ceiling(name)}"):
        Settings.of({name: ceiling(name) + 1})
