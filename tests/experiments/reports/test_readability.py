"""A page can be read by someone who has not read the paper, on a phone and on paper."""

import re
import shutil

import pytest
from drawing import Page, result_of

from gridmarket.experiments import Settings
from gridmarket.experiments.reports import reproduction
from gridmarket.experiments.reports.terms import terms_in


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return result_of("30 buses").save(tmp_path_factory.mktemp("run")) / "report.html"


def test_only_long_tables_fold_and_each_says_what_it_holds(page):
    html = page.read_text(encoding="utf-8")
    folds = re.findall(r"<details>\s*<summary>(.*?) <span[^>]*>\((\d+) rows\)(.*?)</details>", html, re.DOTALL)
    assert folds[0][:2] == ("Each candidate, with its sums and the reason", "19")  # 11 plants and 8 lines
    assert all(len(re.findall(r'<tr(?: class="remarked")?><td', body)) == int(rows) for _, rows, body in folds)
    assert "Social cost" in Page(page).text["money"] and not any("Operating cost" in body for *_, body in folds)


def test_no_amount_in_a_table_has_more_than_four_digits(page):
    cells = [cell for section in ("candidates", "money") for row in Page(page).rows[section] for cell in row]
    figures = [cell for cell in cells if re.fullmatch(r"−?[\d,.]+", cell) and cell != "0"]
    assert len(figures) > 30
    assert {len(re.sub(r"\D", "", figure).lstrip("0")) for figure in figures} <= {3, 4}


def test_a_page_explains_the_terms_that_it_uses_and_no_others():
    found = terms_in('<p title="flowgate">The ISO&#39;s LMPs</p><img src="data:MIP">')
    assert list(found) == ["Grid operator (ISO)", "Price at each bus (LMP)"]


def test_the_papers_terms_never_come_before_their_plain_words(tmp_path):
    page = Page(result_of("converged").save(tmp_path / "run") / "report.html")
    text = re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", (tmp_path / "run" / "report.html").read_text("utf-8"))
    for term in ("ISO", "LMP", "φ", "flowgate"):
        assert re.search(r"(\(|\(a |calls )$", text[: text.index(term)]), term
        assert term.lower() in page.text["terms"].lower()


@pytest.mark.slow
def test_pages_fit_a_phone_and_a_projector_and_print_their_folded_tables(page, tmp_path):
    sync_api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    reproduction.save(reproduction.Studies.run(Settings.of(max_ticks=1)), tmp_path / "paper")
    hourly = result_of("staged futures").save(tmp_path / "hourly")
    with sync_api.sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        for path in (page, hourly / "report.html", tmp_path / "paper" / "report.html"):
            tab.goto(path.as_uri())
            tab.emulate_media(media="screen")
            is_shown = "document.querySelector('details table').checkVisibility()"
            assert not tab.evaluate(is_shown)
            tab.emulate_media(media="print")
            assert tab.evaluate(is_shown)
            tab.emulate_media(media="screen")
            tab.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
            for width in (390, 1024):
                tab.set_viewport_size({"width": width, "height": 768})
                assert tab.evaluate("document.documentElement.scrollWidth") <= width
                assert tab.locator("figure img").first.bounding_box()["width"] >= 540  # its text is then 9 px high
