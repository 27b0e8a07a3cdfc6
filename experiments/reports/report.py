"""Writing a report into a saved folder, the same way for every kind."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from ...network.errors import InputError
from ...network.files.folders import write_files
from ...network.files.ownership import Kind
from ..plots.images import check_format
from .page import DrawnElsewhere, Page

Subject = TypeVar("Subject")


@dataclass(frozen=True)
class Report(Generic[Subject]):
    """One kind of report: the folder that it is about, how to read that, and how to fill the page."""

    folder: Kind
    load: Callable[[str | Path], Subject]
    fill: Callable[[Page, Subject], None]

    def write(self, subject: Subject, folder: Path, elsewhere: DrawnElsewhere | None = None) -> list[Path]:
        """Write report.html and the files that go with it, and return them."""
        self.fill(page := Page(elsewhere=elsewhere), subject)
        return write_files(folder, self.folder, page.files)

    def redraw(self, folder: str | Path, image_format: str | None = None) -> list[Path]:
        """Write a saved folder's report again, from its files alone. Given png, svg or pdf, each plot is a file."""
        page, subject = Page(check_format(image_format) if image_format else None), self.load(folder)
        try:
            self.fill(page, subject)
        except (LookupError, AttributeError, TypeError, ValueError) as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(
                f"Cannot draw {folder}: its files do not agree with each other ({cause}). Were they edited?"
            ) from error
        return write_files(Path(os.path.expanduser(folder)), self.folder, page.files)
