"""TOML files as people type and save them."""

import re

import pytest

from gridmarket.network import InputError, InputWarning
from gridmarket.network.files.toml_files import read_toml

TEXT = 'case = "Zürich"\r\n[vary]\r\nstep_up = [0.1, 0.5]\r\n'
DOCUMENT = {"case": "Zürich", "vary": {"step_up": [0.1, 0.5]}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_unicode_encodings(tmp_path, encoding):
    (tmp_path / "study.toml").write_bytes(TEXT.encode(encoding))
    assert read_toml(tmp_path / "study.toml") == DOCUMENT


def test_a_code_page_is_named(tmp_path):
    (tmp_path / "study.toml").write_bytes(TEXT.encode("cp1252"))
    with pytest.warns(InputWarning, match="cp1252"):
        assert read_toml(tmp_path / "study.toml") == DOCUMENT


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("case = “ieee30”", "straight quotes"),
        ("rate = 0,05", "decimal point"),
        ("rate = 5%", "0.05 for 5%"),
        ("rate = .05", "zero before"),
        ("rate =\u00a00.05", "no-break"),
        (r'case = "C:\Users\me"', "forward slashes"),
        ("case = ieee30", "text in quotes"),
        ("shortcuts = False", "lower case"),
        ("rate: 0.05", "equals sign"),
        ("rate =", "no value"),
        ("seed = 2", "given twice"),
    ],
)
def test_errors_give_the_line_and_a_hint(tmp_path, line, hint):
    (tmp_path / "study.toml").write_text(f"seed = 1\n{line}\n", "utf-8")
    with pytest.raises(InputError, match=rf"study\.toml, line 2: .*{re.escape(hint)}"):
        read_toml(tmp_path / "study.toml")


@pytest.mark.parametrize("path", [r"cases\new", r"D:\base", r"my grids\two bus"])
def test_a_windows_path_that_happens_to_be_valid_toml(tmp_path, path):
    (tmp_path / "study.toml").write_text(f'case = "{path}"')
    with pytest.raises(InputError, match="key case: a backslash"):
        read_toml(tmp_path / "study.toml")


def test_paths_written_as_toml_means_them(tmp_path):
    (tmp_path / "study.toml").write_text(r'a = "cases\\new"' + "\n" + r"b = 'cases\new'")
    assert read_toml(tmp_path / "study.toml") == {"a": r"cases\new", "b": r"cases\new"}


def test_a_folder_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_toml(tmp_path)
