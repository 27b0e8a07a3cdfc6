"""The page that explains a sweep."""

from .answer import findings
from .page import redraw, write_report

__all__ = ["findings", "redraw", "write_report"]
