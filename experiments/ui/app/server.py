"""Serving the app, with no call to the internet from either the server or the page."""

import errno
import ipaddress
import os
import socket
import sys
import threading
import warnings
import webbrowser
from contextlib import suppress
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from ....network import InputError
from ...shaping import shape_case
from ..cli.terminal import complain, console
from .address import Launch

_INSTALL = 'In a clone of gridmarket, run: pip install ".[app]"'

launches: list[Launch] = []  # Solara imports the page by name, so it cannot be handed an argument


def serve(launch: Launch, host: str, port: int, open_browser: bool) -> NoReturn:
    """Serve until interrupted, then end the process."""
    shape_case(launch.case, launch.settings)  # a wrong name in the settings is reported here, not in every tab
    assets = find_assets()
    with listen(host, port) as listener:
        launches.append(launch)
        os.environ.update(
            SOLARA_APP=f"{__package__}.page",
            SOLARA_MODE="production",
            SOLARA_CHECK_HOOKS="off",  # or Solara warns every user about a line of Mesa's
            SOLARA_ASSETS_PROXY="true",
            SOLARA_ASSETS_PROXY_CACHE_DIR=str(assets),
            SOLARA_ASSETS_CDN="offline:",  # a file that the package lacks is a 404, not a download
            SOLARA_TELEMETRY_MIXPANEL_ENABLE="false",
            SOLARA_KERNEL_CULL_TIMEOUT="2h",  # after which a tab that has lost touch must reload; its runs are kept
            SOLARA_THEME_TITLE="gridmarket",
            SOLARA_THEME_LOADER="plain",
            SOLARA_THEME_SHOW_BANNER="false",
        )
        warnings.filterwarnings("ignore", "Cookies with samesite=none")  # about iframes, which the app is not in
        import uvicorn
        from solara.server.starlette import app

        url = _address(listener)
        if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
            complain(f"Warning: the app has no password, and anyone who can reach {host} can use it.")
        console().print(f"The app is at {url}. Ctrl-C stops it.", soft_wrap=True)
        if open_browser:  # the socket already listens, so the browser waits for the page instead of failing
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    # A tab may be in the middle of a solve, which would crash an orderly shutdown of Python.
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)


def find_assets() -> Path:
    """Return the folder of the page's scripts and fonts, or say how to install what is missing."""
    for module in ("solara", "solara_assets", "altair", "uvicorn"):
        if find_spec(module) is None:
            raise InputError(f"The app is an optional extra, and its package {module} is not installed. {_INSTALL}")
    ours, theirs = metadata.version("solara"), metadata.version("solara-assets")
    if ours != theirs or not metadata.version("ipyvuetify").startswith("1."):
        raise InputError(
            f"The app needs equal versions of solara ({ours}) and solara-assets ({theirs}), "
            f"and ipyvuetify 1 ({metadata.version('ipyvuetify')}). {_INSTALL}"
        )
    for file in metadata.files("solara-assets") or ():
        if file.name == "require.js" and (found := Path(file.locate())).is_file():
            return found.resolve().parents[1]
    raise InputError(
        "The files of solara-assets are missing. Run: pip install --force-reinstall --no-deps solara-assets"
    )


def listen(host: str, port: int) -> socket.socket:
    """Take the port before the slow imports, so that a busy one is reported at once."""
    try:
        # A blank host would mean every interface, which nobody should get by accident.
        found = socket.getaddrinfo(host.strip("[] ") or "127.0.0.1", port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return socket.create_server(address, family=family)
    except (socket.gaierror, UnicodeError):
        raise InputError(f"--host {host!r} is not a known name or address.") from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port, or --port 0 for any.") from None
        raise InputError(f"Cannot listen on {host}, port {port}: {os.strerror(error.errno or 0)}.") from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host) or str(host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
