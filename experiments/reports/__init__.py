"""The page that explains a result."""

from .run.page import redraw, write_report

__all__ = ["redraw", "write_report"]
