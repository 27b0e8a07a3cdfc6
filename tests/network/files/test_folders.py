"""Output is never half-written, and never replaces the user's own files."""

import errno
import json
import shutil
from pathlib import Path

import pytest

from gridmarket.network import InputError
from gridmarket.network.files.folders import check_free, new_folder, write_atomically, write_files
from gridmarket.network.files.ownership import RECORD, Kind

KIND = Kind("result", "summary.json", ("summary.json", "table.csv"), lambda folder: ())


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def save(folder, files, overwrite=False, kind=KIND):
    with new_folder(folder, kind, overwrite) as draft:
        for name, text in files.items():
            write_atomically(draft / name, text)


@pytest.fixture
def earlier(tmp_path):
    save(tmp_path / "out", {"summary.json": "old", "case/buses.csv": "old"})
    return tmp_path / "out"


def test_the_folder_appears_only_on_success(tmp_path):
    with new_folder(tmp_path / "a" / "out", KIND) as draft:
        (draft / "x").touch()
        assert not (tmp_path / "a" / "out").exists()
    assert contents(tmp_path) == {"a/out/x": ""}
    assert (tmp_path / "a" / "out").stat().st_mode == (tmp_path / "a").stat().st_mode


def test_an_interruption_keeps_the_earlier_result(tmp_path, earlier):
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt), new_folder(earlier, KIND, overwrite=True) as draft:
        (draft / "x").touch()
        raise KeyboardInterrupt
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing_move", range(6))
def test_a_replacement_that_fails_at_any_step_is_undone(tmp_path, earlier, monkeypatch, failing_move):
    before, move, moves = contents(tmp_path), shutil.move, iter(range(99))

    def unreliable(source, destination):
        if next(moves) == failing_move:
            raise OSError(errno.EIO, "Input/output error")
        move(source, destination)

    monkeypatch.setattr(shutil, "move", unreliable)
    with pytest.raises(InputError, match="Input/output error"):
        save(earlier, {"summary.json": "new", "table.csv": "new"}, overwrite=True)
    assert contents(tmp_path) == before
    check_free(earlier, KIND, overwrite=True)


def test_an_empty_current_folder_is_filled(tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    save(".", {"x": ""})
    assert contents(Path()) == {"x": ""}


def test_overwriting_is_explicit_and_leaves_nothing_of_the_earlier_result(tmp_path, earlier):
    with pytest.raises(InputError, match="--overwrite"):
        check_free(earlier, KIND)
    save(earlier, {"x": "new"}, overwrite=True)
    assert contents(tmp_path) == {"out/x": "new"}
    assert not (earlier / "case").exists()


def test_files_that_the_user_added_stay(earlier):
    added = {"notes.txt": "mine", "case/notes.txt": "mine", "input/case.toml": "mine"}
    for name, text in added.items():
        write_atomically(earlier / name, text)
    save(earlier, {"summary.json": "new"}, overwrite=True)
    assert contents(earlier) == added | {"summary.json": "new"}


@pytest.mark.parametrize(
    ("name", "cause"), [("case/buses.csv", "has changed"), ("table.csv", "not one that"), ("new.png", "not one that")]
)
def test_a_file_that_the_user_edited_or_put_in_the_way_stops_the_replacement(earlier, name, cause):
    (earlier / name).write_text("mine")
    before = contents(earlier)
    with pytest.raises(InputError, match=f"{Path(name).name} .*{cause}"):
        save(earlier, {"summary.json": "new", "new.png": "new"}, overwrite=True)
    with pytest.raises(InputError, match=cause):
        write_files(earlier, KIND, {name: b"new"})
    assert contents(earlier) == before


def test_files_added_later_are_replaced_with_the_rest(earlier):
    write_files(earlier, KIND, {"report.html": b"first"})
    write_files(earlier, KIND, {"report.html": b"second"})
    save(earlier, {"summary.json": "new"}, overwrite=True)
    assert contents(earlier) == {"summary.json": "new"}


def test_a_record_cannot_name_a_file_outside_its_folder(tmp_path, earlier):
    (tmp_path / "theirs").write_text("mine")
    (earlier / "link").symlink_to(tmp_path)
    names = ["../theirs", "link/theirs", str(tmp_path / "theirs"), "summary.json"]
    (earlier / RECORD).write_text(json.dumps({"kind": "result", "files": dict.fromkeys(names)}))
    save(earlier, {"summary.json": "new"}, overwrite=True)
    assert (tmp_path / "theirs").read_text() == "mine"


def test_a_folder_filled_meanwhile_is_kept(tmp_path):
    with pytest.raises(InputError, match="already exists"), new_folder(tmp_path / "out", KIND):
        write_atomically(tmp_path / "out" / "theirs", "")
    assert contents(tmp_path) == {"out/theirs": ""}


def test_one_kind_of_output_does_not_replace_another(earlier):
    with pytest.raises(InputError, match="holds no sweep that gridmarket wrote"):
        check_free(earlier, Kind("sweep", "sweep.json", (), lambda folder: ()), overwrite=True)


def test_overwrite_spares_the_current_folder_and_repositories(earlier, monkeypatch):
    (earlier / ".git").mkdir()
    with pytest.raises(InputError, match="git repository"):
        check_free(earlier, KIND, overwrite=True)
    monkeypatch.chdir(earlier / ".git")
    with pytest.raises(InputError, match="current folder or contains it"):
        check_free(earlier, KIND, overwrite=True)


@pytest.mark.parametrize("below", ["", "out", "deep/out"])
def test_a_file_in_the_way(earlier, below):
    with pytest.raises(InputError, match="is a file"):
        check_free(earlier / "summary.json" / below, KIND, overwrite=True)


def test_a_full_disk_is_reported(tmp_path):
    with pytest.raises(InputError, match="No space left"), new_folder(tmp_path / "out", KIND):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())


def test_write_atomically(tmp_path):
    write_atomically(tmp_path / "summary.json", "é\n")
    assert (tmp_path / "summary.json").read_bytes() == b"\xc3\xa9\n"
    with pytest.raises(InputError, match="it is a folder"):
        write_atomically(tmp_path, b"")
    with pytest.raises(InputError, match="is a file"):
        write_atomically(tmp_path / "summary.json" / "x", b"")
    assert [path.name for path in tmp_path.iterdir()] == ["summary.json"]
