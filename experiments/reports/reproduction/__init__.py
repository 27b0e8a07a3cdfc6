"""The paper's four studies, run again and compared with what it prints."""

from .page import REPORT, parts, save
from .studies import Studies

__all__ = ["REPORT", "Studies", "parts", "save"]
