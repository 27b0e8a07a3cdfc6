"""The button and drop area for a case or a saved run."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import solara

from .....network.files import limits
from ..errors import described
from .style import STYLE
from .transfer import Transfer
from .uploads import Opened, read_upload

_CHUNK_BYTES = limits.MEGABYTE  # a websocket message may hold 16 MiB


@dataclass(frozen=True)
class _Progress:
    received: int = 0  # messages; the browser sends the next when this rises
    reading: bool = False
    error: str = ""


@solara.component_vue("upload.vue")
def DropArea(
    most_bytes: int,
    most_files: int,
    chunk_bytes: int,
    received: int,
    reading: bool,
    error: str,
    event_receive: Callable[..., None],
) -> None:
    """Sends the files' names and sizes, then their content in chunks, and then says that it is done."""


@solara.component
def Uploader(on_opened: Callable[[Opened], None]) -> None:
    """`on_opened` is called from another thread. An error that it raises is shown here."""
    progress: solara.Reactive[_Progress] = solara.use_reactive(_Progress())
    transfer = solara.use_memo(Transfer, [])
    deliver = solara.use_ref(on_opened)
    deliver.current = on_opened  # the page may be drawn again while an upload is read

    def report(**changes: Any) -> None:
        progress.set(replace(progress.peek(), **changes))

    def read(files: Sequence[tuple[str, bytes]]) -> None:
        try:
            deliver.current(read_upload(files))
        except Exception as error:
            report(reading=False, error=described(error))
        else:
            report(reading=False)

    def receive(message: dict[str, Any], buffers: Sequence[bytes] = ()) -> None:
        received, files = progress.peek().received + 1, None
        try:
            files = transfer.receive(message, buffers)
        except Exception as error:
            report(received=received, error=described(error))
            return
        report(received=received, reading=files is not None, error="")
        if files is not None:
            threading.Thread(target=read, args=(files,), daemon=True).start()

    with solara.Div():
        solara.Style(STYLE)
        DropArea(
            most_bytes=limits.UPLOAD_BYTES,
            most_files=limits.UPLOAD_FILES,
            chunk_bytes=_CHUNK_BYTES,
            event_receive=receive,
            **vars(progress.value),
        )
