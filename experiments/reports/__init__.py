"""The page that explains a result."""

from .run_report import redraw, write_report

__all__ = ["redraw", "write_report"]
