"""The run folder as a zip file for the browser."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import solara

from ....network.files.folders import folder_in_runs
from ...results.result import Result
from .elements import Delivery
from .errors import described


def zipped(result: Result) -> tuple[str, bytes]:
    """Return the name and the bytes of a zip file that holds the folder which `gridmarket run` would write."""
    case = result.case.name[:60].replace(".", " ")  # the file's only dot is that of its ending
    name = folder_in_runs(f"{case}-tick-{result.summary['ticks']}").name
    with TemporaryDirectory() as scratch:
        result.save(Path(scratch, name))
        archive = shutil.make_archive(str(Path(scratch, name)), "zip", scratch, name)
        return f"{name}.zip", Path(archive).read_bytes()


@solara.component
def DownloadButton(result: Result, on_error: Callable[[str], None]) -> None:
    packing, set_packing = solara.use_state(False)
    delivery: solara.Reactive[tuple[str, bytes, int]] = solara.use_reactive(("", b"", 0))
    filename, content, serial = delivery.value

    def pack() -> None:
        try:
            delivery.set((*zipped(result), serial + 1))
        except Exception as error:
            on_error(described(error))
        finally:
            set_packing(False)

    def start() -> None:
        set_packing(True)
        threading.Thread(target=pack, daemon=True).start()

    with solara.Div():
        solara.Button("Download", start, icon_name="mdi-download", text=True, loading=packing, disabled=packing)
        Delivery(filename=filename, content=content, serial=serial)
