"""Output is never half-written, and never replaces the user's own files."""

import errno
from pathlib import Path

import pytest

from gridmarket.network import InputError
from gridmarket.network.files import check_free, new_folder, write_atomically


def tree(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "summary.json").write_text("old")
    return tmp_path / "out"


def test_the_folder_appears_only_on_success(tmp_path):
    with new_folder(tmp_path / "a" / "out") as draft:
        (draft / "x").touch()
        assert not (tmp_path / "a" / "out").exists()
    assert tree(tmp_path) == ["a", "a/out", "a/out/x"]
    assert (tmp_path / "a" / "out").stat().st_mode == (tmp_path / "a").stat().st_mode


def test_an_interruption_keeps_the_earlier_result(tmp_path, earlier):
    with pytest.raises(KeyboardInterrupt), new_folder(earlier, overwrite=True) as draft:
        (draft / "x").touch()
        raise KeyboardInterrupt
    assert tree(tmp_path) == ["out", "out/summary.json"]


def test_an_empty_current_folder_is_filled(tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    with new_folder(".") as draft:
        (draft / "x").touch()
    assert tree(Path()) == ["x"]


def test_overwriting_is_explicit(tmp_path, earlier):
    with pytest.raises(InputError, match="--overwrite"):
        check_free(earlier)
    with new_folder(earlier, overwrite=True) as draft:
        (draft / "x").touch()
    assert tree(tmp_path) == ["out", "out/x"]


def test_a_folder_filled_meanwhile_is_kept(tmp_path):
    with pytest.raises(InputError, match="already exists"), new_folder(tmp_path / "out"):
        write_atomically(tmp_path / "out" / "theirs", "")
    assert tree(tmp_path) == ["out", "out/theirs"]


def test_overwrite_needs_the_marker(earlier):
    (earlier / "summary.json").rename(earlier / "results.csv")
    with pytest.raises(InputError, match=r"it has no summary\.json or case\.toml"):
        check_free(earlier, overwrite=True)
    check_free(earlier, overwrite=True, marker="results.csv")


def test_a_marker_keeps_a_run_from_replacing_a_case(earlier):
    (earlier / "summary.json").rename(earlier / "case.toml")
    with pytest.raises(InputError, match=r"it has no summary\.json"):
        check_free(earlier, overwrite=True, marker="summary.json")


def test_overwrite_spares_the_current_folder_and_repositories(earlier, monkeypatch):
    (earlier / ".git").mkdir()
    with pytest.raises(InputError, match="git repository"):
        check_free(earlier, overwrite=True)
    monkeypatch.chdir(earlier / ".git")
    with pytest.raises(InputError, match="current folder or contains it"):
        check_free(earlier, overwrite=True)


@pytest.mark.parametrize("below", ["", "out", "deep/out"])
def test_a_file_in_the_way(earlier, below):
    with pytest.raises(InputError, match="is a file"):
        check_free(earlier / "summary.json" / below, overwrite=True)


def test_a_full_disk_is_reported(tmp_path):
    with pytest.raises(InputError, match="No space left"), new_folder(tmp_path / "out"):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert tree(tmp_path) == []


def test_write_atomically(earlier):
    write_atomically(earlier / "summary.json", "é\n")
    assert (earlier / "summary.json").read_bytes() == b"\xc3\xa9\n"
    with pytest.raises(InputError, match="it is a folder"):
        write_atomically(earlier, b"")
    with pytest.raises(InputError, match="is a file"):
        write_atomically(earlier / "summary.json" / "x", b"")
    assert tree(earlier) == ["summary.json"]
