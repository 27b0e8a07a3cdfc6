"""The page that explains a result."""

from .page import REPORT, write_report

__all__ = ["REPORT", "write_report"]
