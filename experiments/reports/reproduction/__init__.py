"""The paper's four studies, run again and compared with what it prints."""

from .findings import findings
from .page import REPORT, parts, save
from .studies import Studies

__all__ = ["REPORT", "Studies", "findings", "parts", "save"]
