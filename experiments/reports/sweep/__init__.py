"""The page that explains a sweep."""

from .answer import findings
from .page import REPORT, redraw, write_report

__all__ = ["REPORT", "findings", "redraw", "write_report"]
