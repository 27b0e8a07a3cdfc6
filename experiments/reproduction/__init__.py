"""The paper's four studies, run again and compared with what it prints."""

from .report import parts, redraw, save
from .studies import Studies

__all__ = ["Studies", "parts", "redraw", "save"]
