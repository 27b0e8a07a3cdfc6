"""Uploading and editing cases in real headless Chromium."""

import io
import json
import random
import zipfile
from dataclasses import replace

import pytest
from browsing import PHONE, PROJECTOR
from stepping import odd_names

from gridmarket.experiments import run
from gridmarket.experiments.ui.app.cases.edits import zipped_case
from gridmarket.experiments.ui.app.cases.uploads import read_upload
from gridmarket.network import load_case
from gridmarket.network.case import Bus
from gridmarket.network.files import limits
from gridmarket.network.files.case_writer import case_files

pytestmark = pytest.mark.slow
SIZE_OF_A2 = "Size (MW) of unit A2"


def upload(tab, files):
    """Choose the files by keyboard."""
    with tab.page.expect_file_chooser() as chooser:
        tab.page.get_by_role("button", name="Upload a case or a saved run").press("Enter")
    chooser.value.set_files([{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()])


def zip_of(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def field(label):
    return f"input[aria-label={json.dumps(label)}]"


def downloaded_case(tab):
    with tab.page.expect_download() as download:
        tab.click("Download the case")
    return read_upload([(download.value.suggested_filename, download.value.path().read_bytes())]).case


def test_cases_and_runs_are_uploaded_and_bad_files_are_explained(app, tmp_path):
    files = case_files(odd_names())
    folder = run("two-bus", max_rounds=20, max_ticks=1).save(tmp_path / "run", report=False)
    saved = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}
    with (tmp_path / "huge.zip").open("wb") as huge:
        huge.truncate(limits.UPLOAD_BYTES + 1)
    with app("two-bus") as open_tab:
        tab = open_tab("", PHONE)
        tab.page.locator("input[type=file]").set_input_files(tmp_path / "huge.zip")
        tab.shows(".gm-upload .gm-error", "huge.zip is larger than the limit of 100 MB")
        upload(tab, files | {"periods.csv": files["periods.csv"].replace(b"110", b"<i>{{1+1}}</i>")})
        tab.shows(".gm-upload .gm-error", "periods.csv, row 4, column load_mw: '<i>{{1+1}}</i>' is not a number.")
        assert tab.overflow() == []

        padding = random.Random(0).randbytes(17 * 2**20)  # more than one websocket message can hold
        upload(tab, {"odd.zip": zip_of({"padding.bin": padding} | files)})
        tab.shows(".gm-status", "Tick 0: ready")
        tab.click("Edit the case")
        tab.expect(field("Owner of unit <img src=x>")).to_have_value("<b>A</b>")
        tab.expect(field("Owner of line [red]T2[/]")).to_have_value("{{1+1}}")
        tab.shows(".gm-grid[aria-label='Load at each bus']", "{{x}}")
        assert tab.overflow() == []

        tab = open_tab("", PROJECTOR)
        upload(tab, {"run.zip": zip_of(saved)})
        tab.shows(".gm-bar", "saved run", "Run it again")

        summary = json.loads(saved["summary.json"])
        summary["settings"]["expectation"] = "mine:Rule"
        tab = open_tab("", PROJECTOR)
        upload(tab, {"run.zip": zip_of(saved | {"summary.json": json.dumps(summary)})})
        tab.shows(".gm-remarks", "own code ('mine:Rule')")
        tab.expect(".gm-bar >> nth=0").not_to_contain_text("Run it again")
        tab.expect(".gm-failure").to_have_count(0)


def test_edits_are_checked_kept_discarded_and_run(app):
    two_bus = load_case("two-bus")
    case = replace(two_bus, buses=(*two_bus.buses, *(Bus(f"far {number}", 0.0) for number in range(30))))
    with app(case) as open_tab:
        tab = open_tab(size=PROJECTOR)
        tab.click("Edit the case")
        tab.type(SIZE_OF_A2, "1,500")
        tab.click("Run the edited case")
        tab.shows(".gm-editor-problems", "Unit A2, Size (MW): '1,500' is ambiguous", "Your edits are kept")
        tab = open_tab(tab.page.url.removeprefix(f"{tab.url}/"), PROJECTOR)  # the same run, drawn afresh
        tab.expect(field(SIZE_OF_A2)).to_have_value("1,500")
        tab.expect(field(SIZE_OF_A2)).to_have_attribute("aria-invalid", "true")
        assert tab.overflow() == []

        tab.click("Discard edits")
        tab.click("Keep them")
        tab.shows(".gm-editor-problems", "'1,500'")
        tab.click("Discard edits")
        tab.click("Discard them")
        tab.expect(field(SIZE_OF_A2)).to_have_value("50")

        tab.type("Change all loads by (%)", "10")
        tab.shows(".gm-editor-loads", "Edited peak", "154.0")
        tab.type("Find rows in Load at each bus", "far 27")
        tab.type("Fixed load (MW) of bus far 27", "0,0")
        tab.shows(".gm-editor-notes", "read '0,0' as 0")
        tab.click("Remove unit B1")
        tab.click("Add a line")
        tab.type("Size (MW) of line New line 1", "75")
        tab.type(SIZE_OF_A2, "62,5")
        edited = downloaded_case(tab)  # at once, with no pause after the typing
        assert [(asset.name, asset.capacity_mw) for asset in edited.candidates] == [
            ("A2", 62.5),
            ("T2", two_bus.lines[1].capacity_mw),
            ("New line 1", 75),
        ]
        assert edited.periods[0].load_mw == 110

        tab.click("Run the edited case")
        tab.shows(".gm-bar", "two-bus (edited)")
        tab.click("Edit the case")
        assert downloaded_case(tab) == edited
        tab.click("gridmarket")
        tab.expect(".gm-run").to_have_count(2)
        upload(tab, dict([zipped_case(edited)]))
        tab.shows(".gm-bar", "two-bus (edited)")
