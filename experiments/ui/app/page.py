"""The page: the first screen, or one run. The runs live on the browser's desk, and the page only looks at them."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import solara

from .address import address_of, run_at
from .elements import IS_NARROW, STYLE, Box, Complaint, Window
from .errors import described
from .run_page import RunPage
from .runs.desk import Desk, desks
from .runs.run import Run
from .server import launches
from .welcome import Welcome

_SECONDS_BETWEEN_DRAWINGS = 0.03


@dataclass(frozen=True)
class _Place:
    run: Run | None = None  # None is the first screen
    visit: int = 0
    error: str = ""


@solara.component
def Page() -> None:
    launch, desk, router = launches[-1], desks[solara.get_session_id()], solara.use_router()
    version = use_version(desk)
    is_narrow, set_narrow = solara.use_state(False)
    first = solara.use_memo(lambda: _reached(_Place(), lambda: run_at(router.search or "", desk, launch), 0), [])
    place = solara.use_reactive(first)
    run = place.value.run if place.value.run in desk.runs.values() else None  # another tab may have deleted it

    def go(find: Callable[[], Run | None]) -> None:
        place.value = _reached(place.value, find, 1)

    def go_back(address: str) -> None:
        place.value = _reached(_Place(visit=place.value.visit), lambda: run_at(address, desk, launch), 0)

    IS_NARROW.provide(is_narrow)
    with Box("gm-page"):
        solara.Style(STYLE)
        solara.Title(f"{run.case.name} · gridmarket" if run else "gridmarket")
        Window(address=address_of(run), visit=place.value.visit, event_moved=go_back, event_resized=set_narrow)
        if place.value.error:
            with Box("gm-notice"):
                Complaint(place.value.error, lambda: place.set(_Place(run, place.value.visit)))
        if run:
            RunPage(run, desk, go, version).key(run.key)
        else:
            Welcome(desk, launch, go, version)


def use_version(desk: Desk) -> int:
    """Draw the page again whenever the desk changes. Changes that come during a drawing are taken together."""
    version, set_version = solara.use_state(desk.version)

    def start() -> Callable[[], None]:
        closed = threading.Event()

        def watch() -> None:
            seen = version
            while (seen := desk.wait(seen)) and not closed.is_set():
                set_version(seen)
                closed.wait(_SECONDS_BETWEEN_DRAWINGS)

        def stop() -> None:
            closed.set()
            desk.changed()

        threading.Thread(target=watch, daemon=True).start()
        return stop

    solara.use_effect(start, [])
    return version


def _reached(place: _Place, find: Callable[[], Run | None], steps: int) -> _Place:
    """Go to what `find` returns, or stay and say why not."""
    try:
        return _Place(find(), place.visit + steps)
    except Exception as error:
        return _Place(place.run, place.visit, described(error))


@solara.component
def Layout(children: list[Any] = []) -> None:  # noqa: B006
    """Solara's own layout would add a second bar and margins."""
    solara.Div(children=children)
