"""What the app takes from a page: settings, and uploaded cases and runs."""

import csv
import json
import shutil
import stat
import struct
import subprocess
import sys
import tempfile
import threading
import warnings
import zipfile
from io import BytesIO

import pytest
from hourly_cases import hourly_case
from openpyxl import Workbook
from places import ROOT
from stepping import assert_identical, hopeless, odd_names

from gridmarket.agents.expectations import Expectation
from gridmarket.experiments import Market, Settings, evaluate, load_result, plan, run
from gridmarket.experiments.results.wording import caveats
from gridmarket.experiments.ui.app.cases.guard import page_settings
from gridmarket.experiments.ui.app.cases.notes import collected_notes
from gridmarket.experiments.ui.app.cases.transfer import Transfer
from gridmarket.experiments.ui.app.cases.uploads import read_upload
from gridmarket.network import InputError, load_case
from gridmarket.network.errors import InputWarning, warn
from gridmarket.network.files import limits
from gridmarket.network.files.case_writer import case_files

SAVED = ROOT / "tests/data/saved"
TWO_BUS = load_case("two-bus")
FILES = case_files(TWO_BUS)
PLANTED = "planted_module:Thing"


def zip_of(files, top="", method=zipfile.ZIP_DEFLATED):
    content = BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(top + name if top else name, data)
    return content.getvalue()


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def upload(files, top=""):
    return read_upload([("mine.zip", zip_of(files, top))])


def refusal(files):
    """Return the message for these (name, content) pairs, which must not show a path on the server."""
    with pytest.raises(InputError) as caught:
        read_upload(files)
    assert tempfile.gettempdir() not in str(caught.value)
    return str(caught.value)


def zip_refusal(files):
    return refusal([("mine.zip", zip_of(files))])


def workbook(change=lambda book: None):
    book = Workbook()
    book.active.title = "case"
    for row in [("name", "two-bus"), ("discount_rate", TWO_BUS.discount_rate)]:
        book.active.append(row)
    for name, content in FILES.items():
        if name.endswith(".csv"):
            sheet = book.create_sheet(name.removesuffix(".csv"))
            for row in csv.reader(content.decode().splitlines()):
                sheet.append(row)
    change(book)
    book.save(content := BytesIO())
    return content.getvalue()


def with_summary(files, change):
    summary = json.loads(files["summary.json"])
    change(summary)
    return files | {"summary.json": json.dumps(summary)}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """No upload leaves a file behind, in the scratch folder or beside it."""
    (folder := tmp_path / "server/scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.parent.rglob("*")) == [folder]


@pytest.fixture
def planted(tmp_path, monkeypatch):
    """A module that can be imported, and must not be."""
    (tmp_path / "planted_module.py").write_text("Thing = 1")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    assert sys.modules.pop("planted_module", None) is None


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "run"
    return files_in(run("two-bus", preset="informed").save(folder, report=False))


@pytest.mark.parametrize(
    "layer",
    [
        *({name: PLANTED} for name in ("expectation", "step_rule", "coordination", "firm_class")),
        {"firms.A.expectation": PLANTED},
        {"firms": {"A": {"firm_class": PLANTED}}},
        {"firms": {"A": {"b.firm_class": PLANTED}}},
        {"expectation": Expectation},
    ],
)
def test_a_page_cannot_name_a_class(planted, layer):
    with pytest.raises(InputError, match="may not name a class"):
        page_settings(Settings.of(), layer, dict.fromkeys(["expectation"], "latest"))


def test_the_planted_module_would_be_imported_without_the_guard(planted):
    with pytest.raises(InputError):
        Settings.of({"expectation": PLANTED})
    assert sys.modules.pop("planted_module")


def test_a_page_sets_all_else_over_the_command_lines_own_class():
    class Own(Expectation):
        pass

    launch = Settings.of(expectation=Own)
    layer = {"firm_class": "none", "contingencies": "a:b", "coordination": "clock", "firms.A.expectation": "average"}
    assert page_settings(launch, layer) == Settings.of(launch, layer)
    assert page_settings(launch, layer).expectation is Own
    assert page_settings(Settings.of(preset="contracts").as_json()) == Settings.of(preset="contracts")


@pytest.mark.parametrize(
    ("layer", "message"),
    [({"expectation": "avrage"}, "Did you mean 'average'"), ({1: 2}, "names with values"), ([], "names with values")],
)
def test_other_bad_settings_are_explained(layer, message):
    with pytest.raises(InputError, match=message):
        page_settings(layer)


def test_reading_and_editing_need_no_solara():
    modules = ", ".join(f"gridmarket.experiments.ui.app.cases.{name}" for name in ("uploads", "edits", "sheets"))
    subprocess.run([sys.executable, "-c", f"import sys; sys.modules['solara'] = None; import {modules}"], check=True)


@pytest.mark.parametrize("top", ["", "./", "two-bus/", "Mein Fall/v2/case/", "two-bus\\"])
def test_a_zipped_case_opens_with_or_without_a_top_folder(top):
    litter = {"__MACOSX/._case.toml": b"\0\5", "__MACOSX/case.toml": b"", ".DS_Store": b"\0", "~$case.xlsx": b"x"}
    opened = read_upload([("Mine.ZIP", zip_of({top + name: data for name, data in FILES.items()} | litter))])
    assert (opened.case, opened.result, opened.settings, opened.notes) == (TWO_BUS, None, None, ())


@pytest.mark.parametrize("name", ["case-format-1", "case-format-2"])
def test_loose_files_of_any_format_open(name):
    assert read_upload(list(files_in(SAVED / name).items())).case == load_case(SAVED / name)


def test_a_workbook_opens_alone_or_zipped():
    for opened in (read_upload([("mine.xlsx", workbook())]), upload({"a/mine.xlsx": workbook()})):
        assert (opened.case.assets, opened.case.periods) == (TWO_BUS.assets, TWO_BUS.periods)


def test_errors_and_warnings_name_the_users_file():
    bad = FILES | {"periods.csv": FILES["periods.csv"].replace(b"110", b"many")}
    place = "periods.csv, row 4, column load_mw: 'many' is not a number."
    assert refusal(list(bad.items())) == place
    assert refusal([("mine.zip", zip_of(bad, "top/"))]) == f"mine.zip/top/{place}"
    assert refusal([("case.toml", FILES["case.toml"])]) == "The upload: the file 'buses.csv' is missing."
    for _ in range(2):  # Python would show a warning only once
        (note,) = upload(FILES | {"extra.csv": b"a,b\n1,2\n"}).notes
        assert note.startswith("mine.zip: ignored the file 'extra.csv'")


def test_another_tabs_warnings_do_not_become_notes():
    with pytest.warns(InputWarning, match="theirs"), collected_notes() as notes:
        (other := threading.Thread(target=warn, args=["theirs"])).start()
        other.join()
        warn("ours")
    assert notes == ["ours"]


@pytest.mark.parametrize(
    ("files", "advice"),
    [
        ([], "No file"),
        ([("case30.m", b"function mpc")], "case30.m: this looks like a MATPOWER case. Convert it"),
        ([("grid.raw", b"0")], "gridmarket import FILE"),
        ([("network.csv", b""), ("buses.csv", b"")], "PyPSA"),
        ([("summary.json", b"{}"), ("prices.csv", b"")], "summary.json: a saved run needs its whole folder"),
        ([("buses.csv", FILES["buses.csv"])], "also needs its case.toml"),
        ([("case (1).toml", b""), ("buses.csv", b"")], "case (1).toml: rename this file"),
        ([("old.xls", b"")], "as an .xlsx workbook"),
        ([("a.tar.gz", b"")], "only zip files"),
        ([("photo.png", b"")], "photo.png holds no case or saved run"),
        ([("a.zip", zip_of({}))], "a.zip holds no case"),
        ([("a.zip", b"not a zip")], "a.zip: this is not a zip file"),
        ([("a.xlsx", b"not a workbook")], "a.xlsx: this is not an .xlsx workbook"),
        ([("a.zip", zip_of(FILES)[:-30])], "damaged"),
        ([("a.zip", zip_of(FILES, method=zipfile.ZIP_STORED).replace(b"4380", b"4381"))], "damaged"),
        ([("a.zip", zip_of(FILES, method=zipfile.ZIP_BZIP2))], "Deflate"),
        ([("a.zip", zip_of({"b.zip": zip_of(FILES)}))], "a.zip/b.zip: this is a zip file inside another"),
        ([("a.zip", zip_of(FILES)), ("b.csv", b"")], "one zip file at a time"),
        ([("a.zip", zip_of({"x/case.toml": b"", "y/case.toml": b""}))], "several cases or runs: 'x', 'y'"),
        ([("a.zip", zip_of(files_in(SAVED / "sweep-1"), "sweep/"))], "a.zip/sweep is a sweep"),
        ([("a.zip", zip_of({"a": b"", "a/b/c": b""}))], "two files or folders of this name"),
        ([*FILES.items(), ("buses.csv", b"")], "buses.csv: the upload has two files"),
        ([("x" * 300 + ".csv", b"")], "cannot store"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_opened_gets_advice(files, advice):
    assert advice in refusal(files)


@pytest.mark.parametrize("name", ["../../out.csv", "a/../../../out.csv", "..\\..\\out.csv", "{}/out.csv", ".. /x"])
def test_no_name_leads_out_of_the_scratch_folder(scratch, name):
    name = name.format(scratch.parent)
    for files in ([("a.zip", zip_of(FILES | {name: b"x"}))], [*FILES.items(), (name, b"x")]):
        with pytest.raises(InputError, match="leads out of the folder"):
            read_upload(files)


def test_a_link_is_refused(tmp_path):
    (tmp_path / "private.csv").write_bytes(FILES["buses.csv"])
    link = zipfile.ZipInfo("buses.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    files = {name: data for name, data in FILES.items() if name != "buses.csv"} | {link: str(tmp_path / "private.csv")}
    assert "'buses.csv' is a link" in zip_refusal(files)


def test_a_password_is_refused():
    content = bytearray(zip_of(FILES))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    assert "has a password" in refusal([("a.zip", bytes(content))])


@pytest.mark.parametrize("name", ["a.zip", "a.xlsx"])
@pytest.mark.parametrize("declared", [3_000_000, 10])
def test_unpacked_bytes_are_counted_whatever_is_declared(monkeypatch, name, declared):
    monkeypatch.setattr(limits, "UNPACKED_UPLOAD_BYTES", 2_000_000)
    content = bytearray(zip_of({"padding.txt": b" " * 3_000_000}))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, declared)
    assert refusal([(name, bytes(content))]) == f"{name}: it unpacks to more than the limit of 2 MB."


def test_the_size_and_the_number_of_files_are_limited(monkeypatch, saved):
    many = FILES | {f"{number}.png": b"" for number in range(limits.UPLOAD_FILES)}
    assert "limit of 1,000 files" in zip_refusal(many)
    assert "at most 1,000 files" in refusal(list(many.items()))
    assert "limit of 1 MB" in zip_refusal(FILES | {"case.toml": b" " * (limits.TOML_BYTES + 1)})
    assert "limit of 20 MB" in zip_refusal(saved | {"summary.json": b" " * (limits.SUMMARY_BYTES + 1)})
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 1_000_000)
    assert "limit of 1 MB" in refusal([("a.csv", b" " * 600_000), ("b.csv", b" " * 600_000)])


def test_a_small_workbook_cannot_stand_for_too_many_cells(monkeypatch):
    merged = workbook(lambda book: book["buses"].merge_cells("J1:J40"))
    monkeypatch.setattr(limits, "ROWS", 30)
    assert "a.xlsx, sheet buses: more cells are merged" in refusal([("a.xlsx", merged)])
    monkeypatch.setattr(limits, "CELLS", 30)
    assert "a.xlsx, sheet periods: the sheet has more cells" in refusal([("a.xlsx", workbook())])


def branched():
    market = Market("two-bus", {"epsilon": 0.0, "max_ticks": 3, "max_rounds": 20})
    market.run()
    return market.branch(1, price_lag=1).run()


JOBS = {
    "run": lambda: run(odd_names(), {"firms.<b>A</b>.price_lag": 1, "max_rounds": 20}, compare=True),
    "plan": lambda: plan("two-bus", {"transmission": False}),
    "evaluate": lambda: evaluate("two-bus", {}),
    "hourly": lambda: evaluate(hourly_case(3), {}, {"sample_scenarios": 2}),
    "rolling": lambda: run("two-bus", preset="contracts", horizon="rolling", load_shock=0.03),
    "infeasible": lambda: run(hopeless(), max_rounds=5),
    "tick 0": lambda: Market("two-bus").result(),
    "branched": branched,
}


@pytest.mark.parametrize("job", JOBS)
def test_a_saved_run_opens_as_it_was_saved(tmp_path, job):
    with warnings.catch_warnings(action="ignore"):
        folder = JOBS[job]().save(tmp_path / "run", report=False)
    expected, opened = load_result(folder), upload(files_in(folder), "run/")
    assert_identical(opened.result, expected)
    assert (opened.case, opened.settings) == (expected.case, Settings.of(expected.settings))
    assert ["settings were changed" in note for note in opened.notes] == [True] * (job == "branched")


def test_a_run_of_the_first_release_opens_and_runs_again(tmp_path):
    folder = shutil.copytree(SAVED / "two-bus-format-1", tmp_path / "old")
    opened = upload(files_in(folder))
    assert (opened.result.plan, opened.notes) == ({"A2": 2, "T2": 2}, ())
    assert run(opened.case, opened.settings).social_cost == pytest.approx(opened.result.social_cost)


def test_a_run_that_names_classes_can_be_read_but_imports_nothing(planted, saved):
    def name_classes(summary):
        first = summary["settings"] | {"step_rule": PLANTED}
        summary["settings"] |= {"coordination": PLANTED, "firms": {"A": {"firm_class": PLANTED, "price_lag": 1}}}
        summary["settings_after_tick"] = {"0": first, "1": summary["settings"]}
        summary["tables"].append("../../elsewhere")

    opened = upload(with_summary(saved, name_classes))
    assert opened.settings is None
    assert any(f"own code ({PLANTED!r})" in note for note in opened.notes)
    assert any("Changed since the run was saved: 'summary.json'" in note for note in opened.notes)
    assert opened.result.settings["firms"] == {"A": {"firm_class": "planted_module.Thing", "price_lag": 1}}
    assert "elsewhere" not in json.dumps(opened.result.summary)
    caveats(opened.result)
    for given in (opened.result.settings, *opened.result.settings_after_tick.values()):
        with pytest.raises(InputError):
            Settings.of(given)


def test_a_run_with_a_later_setting_is_not_run_again(saved):
    opened = upload(with_summary(saved, lambda summary: summary["settings"].update({"firms.A.firm_class": PLANTED})))
    assert opened.settings is None
    assert "firms.A.firm_class" not in opened.result.settings
    assert "upgrade gridmarket" in opened.notes[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ticks": "../../x"}, "'ticks' cannot hold"),
        ({"status": "<b>"}, "'status' cannot hold"),
        ({"social_cost": "much"}, "'social_cost' cannot hold"),
        ({"social_cost": float("nan")}, "not a finite number"),
        ({"design_notes": ["\ud800"]}, "not a finite number or text"),
        ({"tables": 5}, "'tables' cannot hold"),
        ({"tables": ["plan"]}, "lack 'prices'"),
        ({"plan": {"Z": 1}}, "'Z' in year 1"),
        ({"plan": {"A2": 77}}, "'A2' in year 77"),
        ({"format_version": 9}, "Upgrade"),
        ({"settings": []}, "'settings' cannot hold"),
        ({"settings": {"epsilon": "small"}}, "Setting 'epsilon'"),
        ({"settings": {"preset": "../x"}}, "no preset"),
        ({"settings": {"firms": {"A": 1}}}, "each firm's own settings"),
        ({"settings": {"firms": {"Z": {"price_lag": 1}}}}, "no firm 'Z'"),
        ({"settings": {"firm_class": [PLANTED]}}, "may not name a class"),
        ({"settings_after_tick": {"x": {}}}, "not ticks"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_summary_is_refused_at_once(saved, changes, cause):
    message = zip_refusal(with_summary(saved, lambda summary: summary.update(changes)))
    assert message.startswith("mine.zip/summary.json")
    assert cause in message


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("summary.json", lambda text: text[:200], "is damaged"),
        ("summary.json", lambda text: b"[" * 100_000, "nested too deep"),
        ("prices.csv", lambda text: b"", "is damaged"),
        ("prices.csv", lambda text: text.replace(b"lmp", b"price"), "no column 'lmp'"),
        ("prices.csv", lambda text: b"".join(text.splitlines(True)[:-1]), "19 rows, where the case needs 20"),
        ("prices.csv", lambda text: text.replace(b"peak,2,", b"peak,9,"), "no bus '9'"),
        ("prices.csv", lambda text: b"," * 2000 + text, "more columns than the limit"),
        ("dispatch.csv", lambda text: text.replace(b",A1,100.0", b",A1,"), "blank or infinite"),
        ("ticks.csv", lambda text: text.splitlines(True)[0], "one row for each"),
        ("case/buses.csv", lambda text: text + b"3,x\n", "row 4"),
    ],
)
def test_a_damaged_file_of_a_run_is_named(saved, name, damage, cause):
    message = zip_refusal(saved | {name: damage(saved[name])})
    assert message.startswith(f"mine.zip/{name}")
    assert cause in message


def test_a_run_whose_report_cannot_be_drawn_is_refused(saved):
    assert "mine.zip is damaged" in zip_refusal(with_summary(saved, lambda summary: summary.pop("outages_left_out")))


def test_a_case_opens_before_the_runs_inside_its_folder(saved):
    opened = upload(FILES | {f"runs/first/{name}": content for name, content in saved.items()})
    assert opened.result is None
    assert "but not 'runs/first'" in opened.notes[0]


def test_chunks_are_joined_and_the_declared_sizes_are_enforced():
    transfer = Transfer()
    for message, buffers in [({"files": [["a", 3], ["b", 0]]}, []), ({"index": 0}, [b"xy"]), ({"index": 0}, [b"z"])]:
        assert transfer.receive(message, buffers) is None
    assert transfer.receive({"done": True}) == [("a", b"xyz"), ("b", b"")]
    with pytest.raises(InputError, match="larger than the limit"):
        transfer.receive({"files": [["a", limits.UPLOAD_BYTES + 1], ["b", -5]]})
    for message, buffers, cause in [({"index": 0}, [b"wxyz"], "larger than"), ({"done": True}, [], "cut short")]:
        transfer.receive({"files": [["a", 3]]})
        with pytest.raises(InputError, match=cause):
            transfer.receive(message, buffers)
