"""The docs say what the code does."""

import doctest
import pkgutil
import re

import pytest
from places import ROOT

from gridmarket.experiments import run
from gridmarket.experiments.results.schema import TABLES
from gridmarket.experiments.settings import GROUPS, as_text, ceiling, choices

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["tutorial", "extending", "architecture"])
def test_the_examples_print_what_the_page_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(str(ROOT / "docs" / f"{name}.md"), module_relative=False, encoding="utf-8")
    assert outcome.failed == 0
    assert outcome.attempted == page(name).count(">>> ") > 0


def allowed(name):
    return f"At most {ceiling(name):,}" if ceiling(name) else ", ".join(f"`{word}`" for word in choices(name))


def settings_table(group):
    rows = [
        f"| `{name}` | `{as_text(field.default)}` | {allowed(name)} | **{field.title}.** {field.description} |"
        for name, field in group.model_fields.items()
    ]
    return "\n".join(["| Setting | Default | Choices | Meaning |", "|---|---|---|---|", *rows])


@pytest.mark.parametrize("title", GROUPS)
def test_the_settings_page_is_what_the_settings_declare(title):
    section = f"## {title}\n\n{settings_table(GROUPS[title])}\n"
    assert section in page("settings"), f"docs/settings.md should have:\n\n{section}"


def test_every_equation_has_a_function_that_exists():
    rows = re.findall(r"^\| (.*) \| .* \| `((?:agents|iso|network)\.[\w.]+)` \|$", page("model"), re.MULTILINE)
    covered = set()
    for equations, function in rows:
        assert callable(found := pkgutil.resolve_name(f"gridmarket.{function}")) or callable(found.func)
        for first, last in re.findall(r"\((\d+)\)(?:-\((\d+)\))?", equations):
            covered.update(range(int(first), int(last or first) + 1))
    assert covered == set(range(1, 35))


def test_the_results_page_lists_every_column_and_key():
    for name, columns in TABLES.items():
        assert f"| `{name}.csv` | {', '.join(f'`{column}`' for column in columns)} |" in page("results")
    assert not [key for key in run("two-bus", compare=True).summary if f"`{key}`" not in page("results")]


def links(path):
    return re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8"))


def test_links_are_found_with_and_without_anchors():
    assert {bool(anchor) for path in PAGES for _, anchor in links(path)} == {True, False}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in links(path):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert not [path.name for path in PAGES[1:] if f"({path.relative_to(ROOT).as_posix()})" not in readme]
