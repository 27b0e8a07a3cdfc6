"""Take the README's picture of the app. It needs the dev extra, and Chromium on the PATH."""

import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

_COMMAND = "from gridmarket.experiments.ui.cli import main; main(['app', '--port', '0', '--no-browser'])"


def take(url: str, browser_path: str, out: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 1024, "height": 768}, device_scale_factor=1.5)
        page.goto(f"{url}/?case=two-bus", timeout=120_000)
        page.get_by_text("40 MW short", exact=True).wait_for(timeout=120_000)
        page.locator(".gm-chart").get_by_text("150").wait_for()
        page.locator(".gm-idle").wait_for(state="attached")
        page.screenshot(path=out, clip={"x": 0, "y": 0, "width": 1024, "height": 712}, animations="disabled")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, default=Path(__file__).parent / "images" / "app.png")
    out = parser.parse_args().out
    browser_path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser_path is None:
        parser.error("Chromium is not on the PATH")
    with subprocess.Popen([sys.executable, "-c", _COMMAND], stdout=subprocess.PIPE, text=True) as server:
        try:
            if not (found := re.search(r"http://[\d.:]+\d", server.stdout.readline())):
                parser.error("the app did not start")
            take(found[0], browser_path, out)
        finally:
            server.terminate()
    print(out)


if __name__ == "__main__":
    main()
