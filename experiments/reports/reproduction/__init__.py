"""The paper's four studies, run again and compared with what it prints."""

from .report import FOLDER, parts, redraw, save
from .studies import Studies

__all__ = ["FOLDER", "Studies", "parts", "redraw", "save"]
