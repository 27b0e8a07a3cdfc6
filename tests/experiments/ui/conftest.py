"""`gridmarket app` on a port of its own, and real headless Chromium."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pytest
import stepping
from browsing import Tab
from stepping import require

from gridmarket.network import write_case

PATIENCE_MS = 60_000
_LEAVING = "/_solara/api/close/"  # a page that is left does not wait for the answer


@pytest.fixture(scope="module")
def browser():
    require(find_spec("solara_assets") and find_spec("playwright"), "the app extra or Playwright")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        found = filter(None, map(shutil.which, ("chromium", "chromium-browser", playwright.chromium.executable_path)))
        require(path := next(found, None), "Chromium")
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def app(browser, tmp_path):
    """Start the command, and give a function that opens tabs. No request may leave the server, and none may fail."""

    @contextmanager
    def start(case, settings=()):
        if not isinstance(case, str):
            write_case(case, tmp_path / "case")
        command = [sys.executable, "-c", "from gridmarket.experiments.ui.cli import main; main()", "app"]
        command += [case if isinstance(case, str) else "case", "--port", "0", "--no-browser"]
        command += [f"--set={key}={value}" for key, value in dict(settings).items()]
        paths = filter(None, [str(Path(stepping.__file__).parent), os.environ.get("PYTHONPATH")])
        environment = os.environ | {"GATE": str(tmp_path / "gate"), "PYTHONPATH": os.pathsep.join(paths)}
        del environment["PYTEST_CURRENT_TEST"]  # or Solara would hold back the calls that it makes for real users
        with (tmp_path / "log").open("w") as log:
            server = subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=log)
        context, requests, faults = browser.new_context(), [], []
        try:
            found = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline().decode())
            assert found, (tmp_path / "log").read_text()
            context.set_default_timeout(PATIENCE_MS)
            context.on("request", lambda request: requests.append(request.url))
            context.on("requestfailed", lambda request: _LEAVING in request.url or faults.append(request.url))
            context.on("response", lambda response: response.status >= 400 and faults.append(response.url))
            context.on("weberror", lambda error: faults.append(str(error.error)))
            context.on("page", lambda page: page.on("websocket", lambda ws: requests.append("http" + ws.url[2:])))
            yield partial(Tab, context, found[0])
            assert any(".woff" in url for url in requests)
            assert [url for url in requests if not url.removeprefix("blob:").startswith(f"{found[0]}/")] == []
            assert faults == []
            server.send_signal(signal.SIGINT)
            assert server.wait(timeout=60) == 0
        finally:
            context.close()
            server.kill()
            server.communicate()

    return start
