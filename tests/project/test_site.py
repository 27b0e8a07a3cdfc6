"""The site builds strictly, and works in a browser with no network."""

import re
import shutil
import subprocess
import sys
from importlib import import_module

import pytest
from places import ROOT

pytestmark = pytest.mark.slow
PUBLIC = ("experiments", "experiments.plots", "experiments.environment", "network")


def build(root, site):
    """Run the Makefile's own command."""
    pytest.importorskip("sphinx")
    (command,) = re.findall(r"-m sphinx .*", (ROOT / "Makefile").read_text(encoding="utf-8"))
    words = [str(site) if word == "$(SITE)" else word for word in command.split()]
    return subprocess.run([sys.executable, *words], cwd=root, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("file", "text", "complaint"),
    [
        ("page.md", "[Fine](../README.md#docs)", None),
        ("page.md", "[No page](gone.md)", "gone.md"),
        ("page.md", "[No heading](../README.md#gone)", "gone"),
        ("page.md", "![No picture](images/gone.png)", "gone.png"),
        ("orphan.md", "Nothing links here.", "toctree"),
    ],
)
def test_a_planted_fault_fails_the_build(tmp_path, file, text, complaint):
    docs = tmp_path / "docs"
    docs.mkdir()
    for name in ("conf.py", "site.css"):
        shutil.copy(ROOT / "docs" / name, docs)
    (tmp_path / "README.md").write_text("# Site\n\n## Docs\n\n### Learn\n\n[Page](docs/page.md)\n")
    (docs / "page.md").write_text("# Page\n")
    (docs / file).write_text(f"# Page\n\n{text}\n")
    done = build(tmp_path, tmp_path / "site")
    assert bool(done.returncode) == bool(complaint), done.stderr
    assert (complaint or "") in done.stderr


def test_the_site_has_every_public_name_and_is_searched_offline(tmp_path):
    browsing = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    done = build(ROOT, tmp_path)
    assert done.returncode == 0, done.stderr

    described = set(
        re.findall(r'id="(gridmarket[\w.]+)"', (tmp_path / "docs" / "api.html").read_text(encoding="utf-8"))
    )
    public = {f"gridmarket.{part}.{name}" for part in PUBLIC for name in import_module(f"gridmarket.{part}").__all__}
    assert public - described == {"gridmarket.experiments.InputError"}  # it stands under gridmarket.network
    assert "gridmarket.experiments.Genco.propose" in described

    with browsing.sync_playwright() as playwright:
        page, requests = playwright.chromium.launch(executable_path=chromium).new_page(offline=True), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "index.html").as_uri())
        assert page.locator(".sidebar-tree .caption").all_text_contents() == ["Learn", "How-to", "Reference"]
        page.get_by_placeholder("Search").fill("flowgate")
        page.keyboard.press("Enter")
        page.locator("ul.search a", has_text="Glossary").first.click(timeout=60_000)
        browsing.expect(page.locator("#flowgate")).to_contain_text("in one direction")
        page.locator(".sidebar-tree").get_by_text("How it works").click()
        page.wait_for_load_state()
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 4
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
